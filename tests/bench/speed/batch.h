/* A folder of dump files, and a `nfcgw decode` of them all, with that folder as its tag library. */
#ifndef TESTS_BENCH_SPEED_BATCH_H
#define TESTS_BENCH_SPEED_BATCH_H

#include "nfcgw_driver.h"

struct batch_path {
    char text[32];
};

struct batch {
    const char *folder;
    uint32_t count;
    struct batch_path *paths;
    const char **words;
};

/* Makes the folder, but leaves writing the files at `paths` to the caller. */
struct batch batch_open(const char *program, const char *folder, uint32_t count);
/* Saves an image in the native format. */
void batch_write_file(const char *path, const struct nfcgw_image *image);
void batch_close(const struct batch *batch);

/* Ends the benchmark unless the line of output is right for file number `index`. */
typedef void line_check(const char *line, uint32_t index, uint32_t detail);

/* The time from start to exit. Afterwards `check` gets each line, and `detail`. */
nfcgw_time batch_time(const struct batch *batch, line_check *check, uint32_t detail);
/* The peak memory of decoding only the first `count` files. */
long batch_peak_kib(const struct batch *batch, uint32_t count);

#endif
