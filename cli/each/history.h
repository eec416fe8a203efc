/* The tags that a run has seen: how each one ended, and whether it was lifted since. */
#ifndef CLI_EACH_HISTORY_H
#define CLI_EACH_HISTORY_H

#include "nfcgw_driver.h"

enum tag_outcome {
    OUTCOME_IGNORED, /* it lay on the reader at the start, and --fresh was given */
    OUTCOME_DONE,
    OUTCOME_FAILED,
};

struct seen_tag {
    struct nfcgw_tag tag;
    enum tag_outcome outcome;
    enum nfcgw_status failure; /* the first one, for OUTCOME_FAILED */
    size_t number;             /* in the running count, from 1; 0 until it gives a result */
    bool resting;              /* it has not been lifted since its outcome */
    nfcgw_time absent_since;   /* 0 while it is on the reader */
};

/* Starts as {0}. The owner frees `tags`, which are in the order of their first arrival. */
struct each_history {
    struct seen_tag *tags;
    size_t count;
};

/* NULL for a new tag. */
struct seen_tag *each_history_find(const struct each_history *history, const struct nfcgw_uid *uid);
/* Finds or adds the tag, and marks it as resting. NULL when out of memory. */
struct seen_tag *each_history_rest(struct each_history *history, const struct nfcgw_tag *tag);
/* Notes which tags have been lifted, and removes the resting ones from `present`. */
void each_history_keep_arrivals(struct each_history *history, struct nfcgw_tags *present,
                                nfcgw_time now);
bool each_history_has_resting(const struct each_history *history, enum nfcgw_pad pad,
                              enum tag_outcome outcome);

#endif
