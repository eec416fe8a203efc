/* The password engine. A wrong password can destroy a tag, so it decides what may be sent. */
#ifndef CORE_READ_UNLOCK_H
#define CORE_READ_UNLOCK_H

#include "core/read/session.h"

/*
 * Tries what the rules allow, and sets the image's `auth` to the outcome. A password that is
 * missing or refused is an outcome, not a failure. `page` is one that the password opens.
 */
enum nfcgw_status unlock_tag(struct session *session, unsigned page);
/*
 * For a password that cannot harm the tag, such as one that it was just given: a lost reply is
 * retried. NFCGW_ERR_REFUSED when it is wrong.
 */
enum nfcgw_status unlock_with(struct session *session, const struct credential *credential,
                              unsigned page);
/* Whether the tag has shown that it does not count wrong passwords. */
bool unlock_has_no_limit(const struct session *session);
/* Adds to the message why the image's `auth` is not ok, and what would help. */
void unlock_explain(const struct session *session);

#endif
