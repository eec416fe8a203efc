/* Files a second, and memory, for every format. */
#include <stdlib.h>

#include "base/clock.h"
#include "tests/bench/speed/batch.h"
#include "tests/bench/speed/dump_files.h"
#include "tests/bench/speed/parts.h"

enum {
    FEW_FILES = 1000,
    MANY_FILES = 10000,
    TARGET_PER_SECOND = 10000,
    /* The longer command line takes half of this, and where libraries land varies the rest. */
    GROWTH_MAX_KIB = 640,
};

static void check_dump(const char *line, uint32_t index, uint32_t sort)
{
    struct sim_tag tag;

    tag_make(&tag, sort, index);
    check_memory(line, &tag);
    if (sort != CLASSIC_1K)
        check_toy(line, index, "tag");
}

static void measure_kind(struct table *table, const struct settings *settings,
                         const struct file_kind *kind)
{
    const struct batch batch = batch_open(settings->program, "dumps", MANY_FILES);
    nfcgw_time *times = allocate(settings->decodes, sizeof(*times));

    for (uint32_t i = 0; i < batch.count; i++) {
        struct sim_tag tag;

        tag_make(&tag, kind->sort, i);
        const struct nfcgw_image image = tag_image(&tag, PAGES_MAX);
        dump_file_write(batch.paths[i].text, kind, &image);
    }
    for (uint32_t i = 0; i < settings->decodes; i++)
        times[i] = batch_time(&batch, check_dump, kind->sort);

    const nfcgw_time rate = SECONDS(MANY_FILES) / percentile(times, settings->decodes, 50);
    const long few = batch_peak_kib(&batch, FEW_FILES);
    const long many = batch_peak_kib(&batch, MANY_FILES);
    table_row(table, (struct figure){(double)rate, BOUND_AT_LEAST, .target = TARGET_PER_SECOND},
              "%s: files a second", kind->name);
    table_row(table, (struct figure){(double)(many - few), BOUND_AT_MOST, .target = GROWTH_MAX_KIB},
              "  KiB of peak memory above the %ld for %d files", few, FEW_FILES);
    free(times);
    batch_close(&batch);
}

void measure_decode(struct table *table, const struct settings *settings)
{
    table_heading("decode, %d files of an NTAG216: the median of %u runs", MANY_FILES,
                  settings->decodes);
    for (const struct file_kind *kind = file_kinds; kind->name != NULL; kind++)
        measure_kind(table, settings, kind);
}
