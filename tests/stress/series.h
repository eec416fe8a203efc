/* Dumps on one simulated reader, which stays open between them. */
#ifndef TESTS_STRESS_SERIES_H
#define TESTS_STRESS_SERIES_H

#include <stdatomic.h>

#include "sim/model.h"

enum {
    SERIES_LENGTH = 25,
    HANG_SECONDS = 120, /* a dump that takes longer ends the process with SIGALRM */
};

/* Shared by all processes of one driver. */
struct totals {
    atomic_uint whole;  /* with every page */
    atomic_uint locked; /* with every page that is readable without the password, on this reader */
    atomic_uint failed; /* with an error, or without some readable pages */
};

/* The seed chooses the profile, the tags and the faults. False when a rule was broken. */
bool series_run(const struct sim_model *model, unsigned seed, struct totals *totals);

#endif
