/* Compares the taps that were made on one reader with the events that the gateway reported. */
#ifndef TESTS_BENCH_GATEWAY_TAP_LOG_H
#define TESTS_BENCH_GATEWAY_TAP_LOG_H

#include "tests/bench/gateway/tags.h"

struct tap {
    struct sample_tag sample_tag;
    const char *pad; /* empty on a reader without pads */
    nfcgw_time placed_at, lifted_at;
    bool interrupted; /* its reader or worker was lost while it lay there */
};

/* A `tag` or `tag-gone` event. */
struct seen_event {
    bool gone;
    bool unread; /* it has an `error` */
    struct nfcgw_uid_text uid;
    struct label pad, label;
    nfcgw_time time;
};

struct tap_log {
    struct tap *taps;
    struct seen_event *seen_events;
    size_t tap_count, seen_count;
};

enum defect {
    DEFECT_LOST,
    DEFECT_REPEATED,
    DEFECT_OUT_OF_ORDER,
    DEFECT_INVENTED,
    DEFECT_WRONG,
    DEFECT_UNPAIRED,
    DEFECT_GONE_EARLY,
    DEFECT_COUNT,
};

extern const char *const defect_names[DEFECT_COUNT];

/* Adds to `defects`. Each is also printed under the name `reader`, unless that is NULL. */
void tap_log_check(const struct tap_log *tap_log, const char *reader,
                   unsigned defects[DEFECT_COUNT]);
/* Whether tap_log_check detects `defect` when it is injected into a copy of the events. */
bool tap_log_detects(const struct tap_log *tap_log, enum defect defect);

#endif
