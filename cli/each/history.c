#include "cli/each/history.h"

#include <stdlib.h>

#include "base/clock.h"

enum {
    /* A tag at the edge of the field drops out briefly. --fresh must not then overwrite it. */
    FRESH_DEBOUNCE_MS = 300,
};

struct seen_tag *each_history_find(const struct each_history *history, const struct nfcgw_uid *uid)
{
    for (size_t i = 0; i < history->count; i++)
        if (nfcgw_uid_equal(&history->tags[i].tag.uid, uid))
            return &history->tags[i];
    return NULL;
}

struct seen_tag *each_history_rest(struct each_history *history, const struct nfcgw_tag *tag)
{
    struct seen_tag *seen = each_history_find(history, &tag->uid);

    if (seen == NULL) {
        struct seen_tag *tags = realloc(history->tags, (history->count + 1) * sizeof(*tags));

        if (tags == NULL)
            return NULL;
        history->tags = tags;
        seen = &tags[history->count++];
        *seen = (struct seen_tag){.outcome = OUTCOME_IGNORED};
    }
    seen->tag = *tag;
    seen->resting = true;
    seen->absent_since = 0;
    return seen;
}

static const struct nfcgw_tag *find_present(const struct nfcgw_tags *present,
                                            const struct nfcgw_uid *uid)
{
    for (size_t i = 0; i < present->count; i++)
        if (nfcgw_uid_equal(&present->tag[i].uid, uid))
            return &present->tag[i];
    return NULL;
}

static bool was_lifted(const struct seen_tag *seen, const struct nfcgw_tag *found, nfcgw_time now)
{
    if (seen->outcome == OUTCOME_IGNORED)
        return seen->absent_since != 0 &&
               now - seen->absent_since >= MILLISECONDS(FRESH_DEBOUNCE_MS);
    return found == NULL || found->pad != seen->tag.pad;
}

void each_history_keep_arrivals(struct each_history *history, struct nfcgw_tags *present,
                                nfcgw_time now)
{
    size_t kept = 0;

    for (size_t i = 0; i < history->count; i++) {
        struct seen_tag *seen = &history->tags[i];
        const struct nfcgw_tag *found = find_present(present, &seen->tag.uid);

        if (was_lifted(seen, found, now))
            seen->resting = false;
        if (found != NULL)
            seen->absent_since = 0;
        else if (seen->absent_since == 0)
            seen->absent_since = now;
    }
    for (size_t i = 0; i < present->count; i++) {
        const struct seen_tag *seen = each_history_find(history, &present->tag[i].uid);

        if (seen == NULL || !seen->resting)
            present->tag[kept++] = present->tag[i];
    }
    present->count = kept;
}

bool each_history_has_resting(const struct each_history *history, enum nfcgw_pad pad,
                              enum tag_outcome outcome)
{
    for (size_t i = 0; i < history->count; i++) {
        const struct seen_tag *seen = &history->tags[i];

        if (seen->resting && seen->tag.pad == pad && seen->outcome == outcome)
            return true;
    }
    return false;
}
