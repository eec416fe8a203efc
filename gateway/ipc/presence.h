/* The tags that are on a reader as far as events go: one that has just left may only be nudged. */
#ifndef GATEWAY_IPC_PRESENCE_H
#define GATEWAY_IPC_PRESENCE_H

#include "nfcgw_driver.h"

#define STILL_PRESENT INT64_MAX

struct present_tag {
    struct nfcgw_tag tag;
    bool at_start;
    bool announced;     /* its `tag` event is out */
    nfcgw_time gone_at; /* unless it is back by then */
};

/* In the order of their arrival. */
struct presence {
    size_t count;
    struct present_tag tags[2 * NFCGW_TAGS_MAX];
};

/* The same tag on the same pad, or NULL. */
struct present_tag *presence_find(struct presence *presence, const struct nfcgw_tag *tag);
/* NULL when there is no room. */
struct present_tag *presence_add(struct presence *presence, const struct nfcgw_tag *tag,
                                 bool at_start);
void presence_remove(struct presence *presence, struct present_tag *present);

/* The visit that is due to end first, or NULL when no tag is leaving. */
struct present_tag *presence_next_to_expire(struct presence *presence);
/* A leaving tag that cannot have been nudged, now that `tag` has come; or NULL. */
struct present_tag *presence_displaced_by(struct presence *presence, const struct nfcgw_tag *tag,
                                          uint32_t multi_tag_pads);

#endif
