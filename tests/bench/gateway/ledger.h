/* What was done on one reader, what the gateway said of it, and how the two differ. */
#ifndef TESTS_BENCH_GATEWAY_LEDGER_H
#define TESTS_BENCH_GATEWAY_LEDGER_H

#include "tests/bench/gateway/tags.h"

struct tap {
    struct specimen specimen;
    const char *pad; /* empty on a reader without pads */
    nfcgw_time placed_at, lifted_at;
    bool interrupted; /* its reader or worker was lost while it lay there */
};

/* A `tag` or `tag-gone` event. */
struct sighting {
    bool gone;
    bool unread; /* it has an `error` */
    struct nfcgw_uid_text uid;
    struct label pad, label;
    nfcgw_time time;
};

struct ledger {
    struct tap *taps;
    struct sighting *sightings;
    size_t tap_count, sighting_count;
};

enum flaw {
    FLAW_LOST,
    FLAW_REPEATED,
    FLAW_OUT_OF_ORDER,
    FLAW_INVENTED,
    FLAW_WRONG,
    FLAW_UNPAIRED,
    FLAW_GONE_EARLY,
    FLAW_COUNT,
};

extern const char *const flaw_names[FLAW_COUNT];

/* Adds to `flaws`. Each is also printed under the name `reader`, unless that is NULL. */
void ledger_check(const struct ledger *ledger, const char *reader, unsigned flaws[FLAW_COUNT]);
/* Whether ledger_check notices when `flaw` is planted in a copy of the events. */
bool ledger_notices(const struct ledger *ledger, enum flaw flaw);

#endif
