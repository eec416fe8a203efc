/* The checks that every plan passes before its first write. */
#ifndef TAG_PLANS_GUARD_H
#define TAG_PLANS_GUARD_H

#include "tag/plans/plan.h"

struct consent {
    bool irreversible;
    bool can_authenticate; /* the reader can send a password, and so unlock a protected tag */
};

/*
 * Fails with NFCGW_ERR_GUARDED at the first write that lock bits forbid or that lacks the user's
 * consent. On a Classic card, fails with NFCGW_ERR_PASSWORD when the key for a write is unknown.
 */
enum nfcgw_status guard_plan(const struct plan *plan, struct consent consent,
                             struct nfcgw_error *error);

/* What a page holds, in a few words. */
const char *guard_page_contents(const struct nfcgw_image *image, unsigned page);
/* Whether the page is a password or key on any chip that the tag could be. */
bool guard_may_be_secret(const struct nfcgw_image *image, unsigned page);

#endif
