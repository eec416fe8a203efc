/*
 * Which passwords each tag has refused or may have refused, so that none is sent twice. The history
 * lasts as long as the reader is open.
 */
#ifndef CORE_READ_AUTH_HISTORY_H
#define CORE_READ_AUTH_HISTORY_H

#include "core/read/session.h"

enum {
    /*
     * How many automatic entries are kept: those for passwords that were accepted, or that were
     * sent without the user asking. All other entries are kept without limit.
     */
    AUTOMATIC_REFUSALS_MAX = 256,
};

/* Ordered from least to most likely refused, so that values can be compared. */
enum refusal_kind {
    REFUSAL_UNLIKELY, /* the tag accepted the password when it was last sent */
    REFUSAL_NONE,     /* there is no entry */
    REFUSAL_POSSIBLE, /* the password was sent, but its outcome is unknown */
    REFUSAL_CERTAIN,
};

enum refusal_kind auth_history_find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                    const struct credential *credential);
enum nfcgw_status auth_history_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                   const struct credential *credential, enum refusal_kind kind,
                                   struct nfcgw_error *error);
/* Removes the entry, if any: for when the tag accepts the password, or its password changes. */
void auth_history_remove(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                         const struct credential *credential);

#endif
