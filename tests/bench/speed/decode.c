/* Checks that `decode` takes linear time and constant memory as the number of files grows. */
#include <stdlib.h>

#include "tests/bench/speed/batch.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/speed/tags.h"

enum {
    FEW_FILES = 1000,
    MANY_FILES = 10000,
    /* The longer command line takes half of this. The rest allows for address randomisation. */
    GROWTH_MAX_KIB = 640,
};

/* Linear time gives 1, and quadratic time would give 10. */
static const double ratio_max = 1.25;

static void check_dump(const char *line, uint32_t index, uint32_t kind)
{
    struct sim_tag tag;

    tag_make(&tag, kind, index);
    check_memory(line, &tag);
    check_toy(line, index, "tag");
}

static struct batch make_batch(const char *program, const char *folder, uint32_t count)
{
    const struct batch batch = batch_open(program, folder, count);

    for (uint32_t i = 0; i < count; i++) {
        struct sim_tag tag;

        tag_make(&tag, OPEN_NTAG216, i);
        const struct nfcgw_image image = tag_image(&tag, PAGES_MAX);
        batch_write_file(batch.paths[i].text, &image);
    }
    return batch;
}

static double median_time_per_file(const struct batch *batch, uint32_t runs)
{
    nfcgw_time *times = allocate(runs, sizeof(*times));

    for (uint32_t i = 0; i < runs; i++)
        times[i] = batch_time(batch, check_dump, OPEN_NTAG216);

    const double median = (double)percentile(times, runs, 50);
    free(times);
    return median / batch->count;
}

void measure_decode(struct table *table, const struct settings *settings)
{
    const struct batch few = make_batch(settings->program, "few", FEW_FILES);
    const struct batch many = make_batch(settings->program, "many", MANY_FILES);
    const double few_time = median_time_per_file(&few, settings->decodes);
    const double many_time = median_time_per_file(&many, settings->decodes);
    const long few_kib = batch_peak_kib(&many, FEW_FILES);
    const long growth_kib = batch_peak_kib(&many, MANY_FILES) - few_kib;

    table_heading("decode, %d files of an NTAG216 against %d: the median of %u runs", MANY_FILES,
                  FEW_FILES, settings->decodes);
    table_row(table, (struct figure){many_time / few_time, BOUND_AT_MOST, ratio_max, "x"},
              "the time for each file");
    table_row(table, (struct figure){(double)growth_kib, BOUND_AT_MOST, GROWTH_MAX_KIB, "KiB"},
              "peak memory above the %ld KiB for %d files", few_kib, FEW_FILES);
    batch_close(&few);
    batch_close(&many);
}
