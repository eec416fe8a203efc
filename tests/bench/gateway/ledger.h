/*
 * Compares what one run of a gateway told a client of its socket with what a subscriber got from
 * the broker. The first record does not pass through the spool, but each event in it must have been
 * spooled.
 */
#ifndef TESTS_BENCH_GATEWAY_LEDGER_H
#define TESTS_BENCH_GATEWAY_LEDGER_H

#include <cJSON.h>

#include "tests/bench/support/bench.h"

struct entry {
    uint32_t seq;
    uint32_t digest; /* of the whole event */
};

struct record {
    struct entry *entries;
    size_t count, capacity;
    uint32_t last_seq; /* the highest */
};

struct ledger {
    char run[NFCGW_NAME_MAX];
    struct record emitted; /* lacks the events from before the client subscribed */
    struct record arrived;
};

enum fault {
    FAULT_LOST,
    FAULT_CHANGED,
    FAULT_OUT_OF_ORDER,
    FAULT_MISNUMBERED,
    FAULT_COUNT,
};

extern const char *const fault_names[FAULT_COUNT];

struct audit {
    unsigned faults[FAULT_COUNT];
    unsigned events;  /* different ones that arrived */
    unsigned repeats; /* further copies */
    unsigned gaps;    /* numbers below the highest that arrived, which did not */
};

void record_add(struct record *record, const cJSON *event);
/* Adds to `audit`. */
void ledger_audit(const struct ledger *ledger, struct audit *audit);
/* Whether ledger_audit detects `fault` when it is planted in a copy of the records. */
bool ledger_detects(const struct ledger *ledger, enum fault fault);
void ledger_free(const struct ledger *ledger);

#endif
