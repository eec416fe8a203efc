/* Naming locked toys from a small library and from a large one. */
#include <stdlib.h>

#include "base/bytes.h"
#include "tag/lego/lego.h"
#include "tests/bench/speed/batch.h"
#include "tests/bench/speed/dump_files.h"
#include "tests/bench/speed/parts.h"

enum {
    LOOK_UPS = 1000,
    STRIDE = 7,          /* spreads the look-ups over the library */
    RUNS_PER_DECODE = 7, /* these runs are short, so they need more repeats */
};

/* "The same time", give or take the noise of the measurement. */
static const double ratio_max = 1.1;

struct shelf {
    const char *folder;
    uint32_t entries;
    struct batch batch;
    nfcgw_time *times;
};

static uint32_t serial_of(uint32_t index, uint32_t entries)
{
    return index * STRIDE % entries;
}

static void check_named(const char *line, uint32_t index, uint32_t entries)
{
    check_toy(line, serial_of(index, entries), "library");
}

static struct nfcgw_image toy_image(uint32_t serial, unsigned end)
{
    struct sim_tag tag;

    tag_make(&tag, GENUINE_TOY, serial);
    return tag_image(&tag, end);
}

static void fill(struct shelf *shelf, const char *program)
{
    struct nfcgw_error error;
    char path[PATH_MAX];

    shelf->batch = batch_open(program, shelf->folder, LOOK_UPS);
    for (uint32_t i = 0; i < LOOK_UPS; i++) {
        const struct nfcgw_image locked =
            toy_image(serial_of(i, shelf->entries), LEGO_PROTECTED_PAGE);

        dump_file_write(shelf->batch.paths[i].text, file_kinds, &locked);
    }
    for (uint32_t serial = 0; serial < shelf->entries; serial++) {
        const struct nfcgw_image entry = toy_image(serial, PAGES_MAX);

        must(path_format(path, &error, "%s/%s.json", shelf->folder,
                         nfcgw_uid_format(&entry.tag.uid).text),
             &error);
        dump_file_write(path, file_kinds, &entry);
    }
}

void measure_library(struct table *table, const struct settings *settings)
{
    const uint32_t runs = settings->decodes * RUNS_PER_DECODE;
    struct shelf shelves[] = {{"small", .entries = 10}, {"large", .entries = 10000}};
    double medians[COUNT_OF(shelves)];

    table_heading("Library, decode of %d locked toys: the median of %u runs", LOOK_UPS, runs);
    for (size_t i = 0; i < COUNT_OF(shelves); i++) {
        fill(&shelves[i], settings->program);
        shelves[i].times = allocate(runs, sizeof(*shelves[i].times));
    }
    for (uint32_t run = 0; run < runs; run++)
        for (struct shelf *shelf = shelves; shelf < shelves + COUNT_OF(shelves); shelf++)
            shelf->times[run] = batch_time(&shelf->batch, check_named, shelf->entries);
    for (size_t i = 0; i < COUNT_OF(shelves); i++) {
        medians[i] = in_ms(percentile(shelves[i].times, runs, 50));
        table_row(table, (struct figure){medians[i], .unit = "ms"}, "with %u entries",
                  shelves[i].entries);
        free(shelves[i].times);
        batch_close(&shelves[i].batch);
    }
    table_row(table, (struct figure){medians[1] / medians[0], BOUND_AT_MOST, ratio_max, "x"},
              "the large library's time over the small one's");
}
