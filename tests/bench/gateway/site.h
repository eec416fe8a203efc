/* A running `nfcgw watch`, and the paced simulators that it reaches through symbolic links. */
#ifndef TESTS_BENCH_GATEWAY_SITE_H
#define TESTS_BENCH_GATEWAY_SITE_H

#include <cJSON.h>

#include "sim/sim.h"
#include "tests/bench/support/bench.h"
#include "tests/bench/support/process.h"

enum {
    DRIVER_COUNT = 4,
    KIND_COUNT = 16,
    DEBOUNCE_MS = 100,
    EVENT_TIMEOUT_S = 20, /* for an event that has to come */
};

struct kind {
    const char *driver, *profile;
    bool unlocks;
};

/* The drivers alternate, so the first DRIVER_COUNT kinds have one of each. */
extern const struct kind kinds[KIND_COUNT];
bool kind_is_toy_pad(const struct kind *kind);

struct sim_reader {
    const struct kind *kind;
    struct sim *sim; /* NULL while unplugged */
    char link[PATH_MAX];
};

struct site {
    char directory[PATH_MAX];
    struct process gateway;
    struct sim_reader *sim_readers;
    size_t count;
};

/* The readers cycle through `variety` kinds, starting at `first`. Returns once all are up. */
void site_open(struct site *site, const char *program, size_t count, const struct kind *first,
               size_t variety);
/* Aborts the benchmark unless the gateway and all its workers exit cleanly. */
void site_close(struct site *site);

/* The caller frees it. NULL when none has come by `until`. */
cJSON *site_event(struct site *site, nfcgw_time until);
/* Skips other events. */
cJSON *site_await(struct site *site, const char *name);
bool event_is(const cJSON *event, const char *name);
size_t site_reader_of(const struct site *site, const cJSON *event);

/* `resting` may be NULL. */
void sim_reader_plug(struct sim_reader *sim_reader, struct sim_tag *resting, enum nfcgw_pad pad);
void sim_reader_place(const struct sim_reader *sim_reader, struct sim_tag *tag, enum nfcgw_pad pad);
void sim_reader_unplug(struct sim_reader *sim_reader);
void site_kill_worker(const struct site *site, const struct sim_reader *sim_reader);

/* The supervisor and then each worker, for the caller to free. Every reader has to be up. */
struct footprint *site_footprints(const struct site *site);
struct footprint site_total(const struct site *site);

#endif
