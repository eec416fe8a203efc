/* State that a test shares with oom.so, through the file that $OOM_STATE names. */
#ifndef TESTS_SUPPORT_PRELOAD_OOM_H
#define TESTS_SUPPORT_PRELOAD_OOM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    OOM_FAILURES_MAX = 8192,
};

struct oom {
    atomic_bool armed; /* fail the next allocation that has not failed before, then disarm */
    bool by_number;    /* identify allocations by `turn` instead of by call stack */
    atomic_uint turn;  /* allocations since arming */
    unsigned failures;
    uint64_t failed[OOM_FAILURES_MAX];
};

#endif
