/* Taps one reader by the clock, and now and then unplugs it or kills its worker. */
#ifndef TESTS_BENCH_GATEWAY_ACTOR_H
#define TESTS_BENCH_GATEWAY_ACTOR_H

#include "tests/bench/gateway/ledger.h"
#include "tests/bench/gateway/site.h"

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

struct actor {
    struct site *site;
    struct station *station;
    struct tally *tally;
    uint64_t random;
    bool spared; /* its worker lives to the end, so that a leak in it can show */
    size_t quota;
    struct ledger ledger;

    enum step step;
    nfcgw_time due; /* NEVER once the quota is done */
    struct sim_tag tag;
    enum nfcgw_pad pad;
    bool resting, same_tag_next;
};

/* Sets it going for this many more taps. */
void actor_assign(struct actor *actor, size_t taps);
/* Takes the step that is due. */
void actor_act(struct actor *actor);
void actor_hear(struct actor *actor, const cJSON *event);

#endif
