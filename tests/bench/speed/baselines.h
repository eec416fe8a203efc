/* The baselines: simple ways to dump a tag. Each checks its result, and returns its cost. */
#ifndef TESTS_BENCH_SPEED_BASELINES_H
#define TESTS_BENCH_SPEED_BASELINES_H

#include "sim/sim.h"

struct cost {
    nfcgw_time time;
    struct sim_counters wire;
};

/* The reader holds a copy of `tag`. */
typedef struct cost baseline(struct sim *sim, const struct sim_tag *tag);

/* libnfc's own `nfc-mfultralight r --pw`, from its start to its exit. */
baseline run_mfultralight;
/* Select, the password if the tag needs one, and 12 reads, all at 19200 baud. */
baseline run_plain_sl500;

#endif
