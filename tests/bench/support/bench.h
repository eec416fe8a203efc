/* What every benchmark needs: arguments, chance, percentiles and a table of verdicts. */
#ifndef TESTS_BENCH_SUPPORT_BENCH_H
#define TESTS_BENCH_SUPPORT_BENCH_H

#include <stdio.h>

#include "base/file.h"

/* Ends the benchmark with exit code 2: the measurement itself has failed. */
_Noreturn void give_up(const char *format, ...) NFCGW_PRINTF(1, 2);
/* Gives up unless `status` is NFCGW_OK. */
void must(enum nfcgw_status status, const struct nfcgw_error *error);
/* Zeroed, and never NULL. */
void *allocate(size_t count, size_t size);

/* --NAME=N. `value` holds the default. */
struct size_option {
    const char *name;
    uint32_t *value;
    uint32_t least;
};

/* The command line is the program to measure, which is returned, and then any of `options`. */
const char *parse_arguments(int argc, char **argv, const struct size_option *options, size_t count);

/* From `low` to `high`, both included. The same `state` gives the same numbers everywhere. */
uint32_t random_between(uint64_t *state, uint32_t low, uint32_t high);
/* By nearest rank. Sorts `samples`, of which there is at least one. */
nfcgw_time percentile(nfcgw_time *samples, size_t count, unsigned percent);
double in_ms(nfcgw_time time);
/* The whole of a file, which the caller frees. */
char *read_text(const char *path);
/* Both give up on failure. */
FILE *text_file_create(const char *path);
void text_file_close(FILE *file, const char *path);

void scratch_make(char directory[PATH_MAX]);
void scratch_remove(const char *directory);

struct table {
    unsigned misses;
};

enum bound {
    BOUND_NONE,
    BOUND_UNDER,
    BOUND_AT_MOST,
    BOUND_AT_LEAST,
    BOUND_EXACTLY,
};

struct figure {
    double value;
    enum bound bound;
    double target;
    const char *unit; /* NULL for a count */
};

void table_heading(const char *format, ...) NFCGW_PRINTF(1, 2);
/* Prints the figure, its target and the verdict under the name that `format` makes. */
void table_row(struct table *table, struct figure figure, const char *format, ...)
    NFCGW_PRINTF(3, 4);
/* Prints the overall verdict, and returns the exit code. */
int table_finish(const struct table *table);

#endif
