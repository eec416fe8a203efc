/* The passwords that tags have turned down, kept for as long as the reader is open. */
#ifndef CORE_REFUSALS_H
#define CORE_REFUSALS_H

#include "core/session.h"

enum {
    /* Of the LEGO passwords sent unasked, only the latest are kept. No other is ever dropped. */
    AUTOMATIC_REFUSALS_MAX = 256,
};

bool refusals_hold(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                   const struct credential *credential);
enum nfcgw_status refusals_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                               const struct credential *credential, struct nfcgw_error *error);
/* For a password that the tag has since taken, or been given. */
void refusals_remove(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                     const struct credential *credential);

#endif
