/* Synthetic dump files in every format that nfcgw reads. */
#ifndef TESTS_BENCH_SPEED_DUMP_FILES_H
#define TESTS_BENCH_SPEED_DUMP_FILES_H

#include <stdio.h>

#include "tests/bench/speed/tags.h"

struct file_kind {
    const char *name;
    enum tag_sort sort;
    enum nfcgw_format format;
    /* For the formats that nfcgw cannot write; NULL for the others. */
    void (*print)(FILE *file, const struct nfcgw_image *image);
};

/* The first is the native one. Ends with a NULL name. */
extern const struct file_kind file_kinds[];

void dump_file_write(const char *path, const struct file_kind *kind,
                     const struct nfcgw_image *image);

#endif
