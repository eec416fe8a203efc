/*
 * The tags on a reader, after debouncing. A tag that the reader no longer sees stays listed as
 * "leaving" until its debounce time ends, since it may only have been bumped.
 */
#ifndef GATEWAY_IPC_PRESENCE_H
#define GATEWAY_IPC_PRESENCE_H

#include "nfcgw_driver.h"

#define STILL_PRESENT INT64_MAX

struct present_tag {
    struct nfcgw_tag tag;
    bool at_start;      /* it was there when the reader first came up */
    bool announced;     /* its `tag` event has been sent */
    nfcgw_time seen_at; /* when the reader saw it come; for its `tag-gone` event, leave */
    nfcgw_time gone_at; /* when its debounce time ends, or STILL_PRESENT */
};

enum {
    PRESENCE_MAX = 2 * NFCGW_TAGS_MAX,
};

/* The tags are in order of arrival. */
struct presence {
    size_t count;
    struct present_tag tags[PRESENCE_MAX];
};

/* Returns the entry with this UID and pad, or NULL. */
struct present_tag *presence_find(struct presence *presence, const struct nfcgw_tag *tag);
/* Returns NULL when the list is full. */
struct present_tag *presence_add(struct presence *presence, const struct nfcgw_tag *tag,
                                 bool at_start);
void presence_remove(struct presence *presence, struct present_tag *present);

/* Returns the leaving tag whose debounce time ends first, or NULL when no tag is leaving. */
struct present_tag *presence_next_to_expire(struct presence *presence);
/* Returns a leaving tag that must be reported gone at once because `tag` arrived, or NULL. */
struct present_tag *presence_displaced_by(struct presence *presence, const struct nfcgw_tag *tag,
                                          uint32_t multi_tag_pads);

#endif
