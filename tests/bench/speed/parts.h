/* The parts of the benchmark. Each runs in a scratch folder, which is also the user's home. */
#ifndef TESTS_BENCH_SPEED_PARTS_H
#define TESTS_BENCH_SPEED_PARTS_H

#include "tests/bench/support/bench.h"

#define OUTPUT_FILE "output"

struct settings {
    const char *program;
    uint32_t dumps;   /* repeats of each job on a reader */
    uint32_t decodes; /* repeats of each job on files */
};

void measure_dumps(struct table *table, const struct settings *settings);
void measure_pcsc_routes(struct table *table, const struct settings *settings);
void measure_toy_event(struct table *table, const struct settings *settings);
void measure_decode(struct table *table, const struct settings *settings);
void measure_library(struct table *table, const struct settings *settings);

#endif
