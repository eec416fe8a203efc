/* The parts of the gateway's benchmark. Each runs gateways of its own, and adds to the table. */
#ifndef TESTS_BENCH_GATEWAY_PARTS_H
#define TESTS_BENCH_GATEWAY_PARTS_H

#include "tests/bench/support/bench.h"

struct settings {
    const char *program;
    uint32_t seed, readers, taps, latency_taps, idle_seconds;
    uint32_t pn532_taps, backlog, fleet_readers, gateways;
};

void measure_latency(struct table *table, const struct settings *settings);
void measure_pn532(struct table *table, const struct settings *settings);
void measure_idle(struct table *table, const struct settings *settings);
void measure_soak(struct table *table, const struct settings *settings);
void measure_drain(struct table *table, const struct settings *settings);
void measure_live(struct table *table, const struct settings *settings);
void measure_overflow(struct table *table, const struct settings *settings);
void measure_fleet(struct table *table, const struct settings *settings);

#endif
