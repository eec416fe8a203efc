#include "gateway/ipc/presence.h"

#include <string.h>

#include "base/bytes.h"

struct present_tag *presence_find(struct presence *presence, const struct nfcgw_tag *tag)
{
    for (struct present_tag *present = presence->tags; present < presence->tags + presence->count;
         present++)
        if (present->tag.pad == tag->pad && nfcgw_uid_equal(&present->tag.uid, &tag->uid))
            return present;
    return NULL;
}

struct present_tag *presence_add(struct presence *presence, const struct nfcgw_tag *tag,
                                 bool at_start)
{
    if (presence->count == COUNT_OF(presence->tags))
        return NULL;

    struct present_tag *present = &presence->tags[presence->count++];
    *present = (struct present_tag){.tag = *tag, .at_start = at_start, .gone_at = STILL_PRESENT};
    return present;
}

void presence_remove(struct presence *presence, struct present_tag *present)
{
    presence->count--;
    memmove(present, present + 1,
            (size_t)(presence->tags + presence->count - present) * sizeof(*present));
}

struct present_tag *presence_next_to_expire(struct presence *presence)
{
    struct present_tag *next = NULL;

    for (struct present_tag *present = presence->tags; present < presence->tags + presence->count;
         present++)
        if (present->gone_at != STILL_PRESENT && (next == NULL || present->gone_at < next->gone_at))
            next = present;
    return next;
}

/*
 * Whether an arrival proves that a leaving tag has really left: it is the same tag on another pad,
 * or another tag in a place that holds only one. On a pad that holds several tags, putting one down
 * can push another out of the field for a moment.
 */
static bool replaces(const struct nfcgw_tag *arrived, const struct nfcgw_tag *leaving,
                     uint32_t multi_tag_pads)
{
    const bool same_tag = nfcgw_uid_equal(&arrived->uid, &leaving->uid);

    if (arrived->pad != leaving->pad)
        return same_tag;
    return !same_tag && (multi_tag_pads & 1U << arrived->pad) == 0;
}

struct present_tag *presence_displaced_by(struct presence *presence, const struct nfcgw_tag *tag,
                                          uint32_t multi_tag_pads)
{
    for (struct present_tag *present = presence->tags; present < presence->tags + presence->count;
         present++)
        if (present->gone_at != STILL_PRESENT && replaces(tag, &present->tag, multi_tag_pads))
            return present;
    if (presence->count == COUNT_OF(presence->tags) && presence_find(presence, tag) == NULL)
        return presence_next_to_expire(presence);
    return NULL;
}
