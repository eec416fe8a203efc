/* Naming locked toys from a small library and from a large one. */
#include <stdlib.h>

#include "base/bytes.h"
#include "tag/lego/lego.h"
#include "tests/bench/speed/batch.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/speed/tags.h"

enum {
    LOOK_UPS = 1000,
    STRIDE = 7,          /* spreads the look-ups over the library */
    RUNS_PER_DECODE = 7, /* these runs are short, so they need more repeats */
};

/* The size of the tag library must not matter, apart from measurement noise. */
static const double ratio_max = 1.1;

struct sized_library {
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

static void fill(struct sized_library *library, const char *program)
{
    struct nfcgw_error error;
    char path[PATH_MAX];

    library->batch = batch_open(program, library->folder, LOOK_UPS);
    for (uint32_t i = 0; i < LOOK_UPS; i++) {
        const struct nfcgw_image locked =
            toy_image(serial_of(i, library->entries), LEGO_PROTECTED_PAGE);

        batch_write_file(library->batch.paths[i].text, &locked);
    }
    for (uint32_t serial = 0; serial < library->entries; serial++) {
        const struct nfcgw_image entry = toy_image(serial, PAGES_MAX);

        must(path_format(path, &error, "%s/%s.json", library->folder,
                         nfcgw_uid_format(&entry.tag.uid).text),
             &error);
        batch_write_file(path, &entry);
    }
}

void measure_library(struct table *table, const struct settings *settings)
{
    const uint32_t runs = settings->decodes * RUNS_PER_DECODE;
    struct sized_library libraries[] = {{.folder = "small", .entries = 10},
                                        {.folder = "large", .entries = 10000}};
    double quickest[COUNT_OF(libraries)];

    table_heading("Library, decode of %d locked toys: the quickest of %u runs", LOOK_UPS, runs);
    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        fill(&libraries[i], settings->program);
        libraries[i].times = allocate(runs, sizeof(*libraries[i].times));
    }
    for (uint32_t run = 0; run < runs; run++)
        for (struct sized_library *library = libraries; library < libraries + COUNT_OF(libraries);
             library++)
            library->times[run] = batch_time(&library->batch, check_named, library->entries);
    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        /* A virtual machine's speed changes between runs, which moves the two medians apart. */
        quickest[i] = in_ms(percentile(libraries[i].times, runs, 1));
        table_row(table, (struct figure){quickest[i], .unit = "ms"}, "with %u entries",
                  libraries[i].entries);
        free(libraries[i].times);
        batch_close(&libraries[i].batch);
    }
    table_row(table, (struct figure){quickest[1] / quickest[0], BOUND_AT_MOST, ratio_max, "x"},
              "the large library's time over the small one's");
}
