#include "gateway/ipc/presence.h"

#include <string.h>

#include "base/bytes.h"

struct visit *presence_find(struct presence *presence, const struct nfcgw_tag *tag)
{
    for (struct visit *visit = presence->visits; visit < presence->visits + presence->count;
         visit++)
        if (visit->tag.pad == tag->pad && nfcgw_uid_equal(&visit->tag.uid, &tag->uid))
            return visit;
    return NULL;
}

struct visit *presence_add(struct presence *presence, const struct nfcgw_tag *tag, bool at_start)
{
    if (presence->count == COUNT_OF(presence->visits))
        return NULL;

    struct visit *visit = &presence->visits[presence->count++];
    *visit = (struct visit){.tag = *tag, .at_start = at_start, .gone_at = NOT_LEAVING};
    return visit;
}

void presence_remove(struct presence *presence, struct visit *visit)
{
    presence->count--;
    memmove(visit, visit + 1,
            (size_t)(presence->visits + presence->count - visit) * sizeof(*visit));
}

struct visit *presence_next_to_go(struct presence *presence)
{
    struct visit *next = NULL;

    for (struct visit *visit = presence->visits; visit < presence->visits + presence->count;
         visit++)
        if (visit->gone_at < (next != NULL ? next->gone_at : NOT_LEAVING))
            next = visit;
    return next;
}

/* On a pad with room for several tags, putting one down can nudge another out of the field. */
static bool takes_its_place(const struct nfcgw_tag *arrived, const struct nfcgw_tag *leaving,
                            uint32_t multi_tag_pads)
{
    const bool same_tag = nfcgw_uid_equal(&arrived->uid, &leaving->uid);

    if (arrived->pad != leaving->pad)
        return same_tag;
    return !same_tag && (multi_tag_pads & 1U << arrived->pad) == 0;
}

struct visit *presence_displaced_by(struct presence *presence, const struct nfcgw_tag *tag,
                                    uint32_t multi_tag_pads)
{
    for (struct visit *visit = presence->visits; visit < presence->visits + presence->count;
         visit++)
        if (visit->gone_at != NOT_LEAVING && takes_its_place(tag, &visit->tag, multi_tag_pads))
            return visit;
    if (presence->count == COUNT_OF(presence->visits) && presence_find(presence, tag) == NULL)
        return presence_next_to_go(presence);
    return NULL;
}
