/* What a test and tests/support/preload/oom.c share, in the file that $SHORTAGE names. */
#ifndef TESTS_SUPPORT_PRELOAD_OOM_H
#define TESTS_SUPPORT_PRELOAD_OOM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    OOM_FAILURES_MAX = 8192,
};

struct oom {
    atomic_bool armed; /* the next allocation that has not failed before will, and clears this */
    bool by_number;    /* allocations are told apart by their turn, not by their call stack */
    atomic_uint turn;  /* since arming */
    unsigned failures;
    uint64_t failed[OOM_FAILURES_MAX];
};

#endif
