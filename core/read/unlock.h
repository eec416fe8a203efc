/* Decides which passwords may be sent, since too many wrong ones lock a tag permanently. */
#ifndef CORE_READ_UNLOCK_H
#define CORE_READ_UNLOCK_H

#include "core/read/session.h"

/*
 * Tries the passwords that are safe to send (see docs/writing.md), and stores the outcome in the
 * image's `auth`. A missing or refused password still returns NFCGW_OK. `page` is a protected page,
 * which is read to test the password.
 */
enum nfcgw_status unlock_tag(struct session *session, unsigned page);
/*
 * Sends a password that cannot harm the tag, such as one just written to it, and retries if the
 * reply is lost. Returns NFCGW_ERR_REFUSED when the password is wrong.
 */
enum nfcgw_status unlock_with(struct session *session, const struct credential *credential,
                              unsigned page);
/* The same, and sends it once more after a NAK, which may be RF noise. */
enum nfcgw_status unlock_with_retry(struct session *session, const struct credential *credential,
                                    unsigned page);
/* Whether AUTHLIM is known to be 0, so that the tag does not count wrong passwords. */
bool unlock_attempts_unlimited(const struct session *session);
/* Appends to the session's error why the tag was not unlocked, and what would help. */
void unlock_explain(const struct session *session);

#endif
