/* The passwords that tags have refused, or may have, kept for as long as the reader is open. */
#ifndef CORE_READ_AUTH_HISTORY_H
#define CORE_READ_AUTH_HISTORY_H

#include "core/read/session.h"

enum {
    /* Of the passwords that were taken or sent unasked, only the latest are kept. No other is
     * dropped. */
    AUTOMATIC_REFUSALS_MAX = 256,
};

/* In rising order. */
enum refusal_kind {
    REFUSAL_UNLIKELY, /* the tag took the password when it was last sent */
    REFUSAL_NONE,
    REFUSAL_POSSIBLE, /* the password was sent, but its outcome is unknown */
    REFUSAL_CERTAIN,
};

enum refusal_kind auth_history_find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                    const struct credential *credential);
enum nfcgw_status auth_history_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                   const struct credential *credential, enum refusal_kind kind,
                                   struct nfcgw_error *error);
/* For a password that the tag has since taken, or been given. */
void auth_history_note_accepted(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                const struct credential *credential);

#endif
