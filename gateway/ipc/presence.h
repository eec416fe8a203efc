/* The tags that are on a reader as far as events go: one that has just left may only be nudged. */
#ifndef GATEWAY_IPC_PRESENCE_H
#define GATEWAY_IPC_PRESENCE_H

#include "nfcgw_driver.h"

#define NOT_LEAVING INT64_MAX

struct visit {
    struct nfcgw_tag tag;
    bool at_start;
    bool announced;     /* its `tag` event is out */
    nfcgw_time gone_at; /* unless it is back by then */
};

/* In the order of their arrival. */
struct presence {
    size_t count;
    struct visit visits[2 * NFCGW_TAGS_MAX];
};

/* The same tag on the same pad, or NULL. */
struct visit *presence_find(struct presence *presence, const struct nfcgw_tag *tag);
/* NULL when there is no room. */
struct visit *presence_add(struct presence *presence, const struct nfcgw_tag *tag, bool at_start);
void presence_remove(struct presence *presence, struct visit *visit);

/* The visit that is due to end first, or NULL when no tag is leaving. */
struct visit *presence_next_to_go(struct presence *presence);
/* A leaving tag that cannot have been nudged, now that `tag` has come; or NULL. */
struct visit *presence_displaced_by(struct presence *presence, const struct nfcgw_tag *tag,
                                    uint32_t multi_tag_pads);

#endif
