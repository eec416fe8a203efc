/* What the supervisor counts for each reader. */
#ifndef GATEWAY_SUPERVISOR_COUNTERS_H
#define GATEWAY_SUPERVISOR_COUNTERS_H

#include "gateway/ipc/events.h"

enum {
    READ_TIME_BUCKETS = 10,
};

/* The upper bound of each bucket, in milliseconds. */
extern const uint32_t read_time_bounds_ms[READ_TIME_BUCKETS];

/* A read time runs from when the reader saw a tag until its `tag` event. Every tap has one. */
struct reader_counters {
    uint64_t taps;        /* `tag` events */
    uint64_t read_errors; /* those of them that have an `error` */
    uint64_t downs;       /* outages; a change of cause within one does not count */
    uint64_t read_time_buckets[READ_TIME_BUCKETS]; /* cumulative, as in Prometheus */
    nfcgw_time read_time_sum;
    bool down;
};

void counters_add(struct reader_counters *counters, const struct gateway_event *event,
                  nfcgw_time now);

#endif
