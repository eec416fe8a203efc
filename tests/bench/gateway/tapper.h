/* Taps tags on one reader on a schedule, and at times unplugs it or kills its worker. */
#ifndef TESTS_BENCH_GATEWAY_TAPPER_H
#define TESTS_BENCH_GATEWAY_TAPPER_H

#include "tests/bench/gateway/site.h"
#include "tests/bench/gateway/tap_log.h"

#define NEVER INT64_MAX

enum step {
    STEP_PLACE,
    STEP_LIFT,
    STEP_DISTURB,
    STEP_REPLUG,
    STEP_AWAIT_UP,
};

struct tally {
    unsigned taps, same_tag, unplugs, kills, with_tag, unread, from_library, unprovoked;
};

struct tapper {
    struct site *site;
    struct sim_reader *sim_reader;
    struct tally *tally;
    uint64_t random;
    bool never_killed; /* its worker is never killed, so that a leak in it can show */
    size_t quota;
    struct tap_log tap_log;

    enum step step;
    nfcgw_time due; /* NEVER once the quota is done */
    struct sim_tag tag;
    enum nfcgw_pad pad;
    bool resting, same_tag_next;
};

/* Schedules this many more taps. */
void tapper_assign(struct tapper *tapper, size_t taps);
/* Takes the step that is due. */
void tapper_step(struct tapper *tapper);
void tapper_handle_event(struct tapper *tapper, const cJSON *event);

#endif
