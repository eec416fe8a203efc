/* Helpers for the two failures that any command can have: a lost reply, and a lost tag. */
#ifndef CORE_DRIVER_ERRORS_H
#define CORE_DRIVER_ERRORS_H

#include "base/error.h"

/* The reply was lost or damaged, so it is unknown whether the command ran. */
static inline bool status_is_lost_reply(enum nfcgw_status status)
{
    return status == NFCGW_ERR_SILENT || status == NFCGW_ERR_GARBLED;
}

/* Whether the reply was lost or damaged, and the deadline leaves time for a retry. */
static inline bool worth_repeating(enum nfcgw_status status, const struct nfcgw_call *call)
{
    return status_is_lost_reply(status) && nfcgw_now() < call->deadline;
}

static inline enum nfcgw_status fail_tag_lifted(struct nfcgw_error *error,
                                                const struct nfcgw_tag *tag)
{
    return FAIL(error, NFCGW_ERR_TAG_LOST,
                "tag %s was lifted halfway; leave it on the reader and try again",
                nfcgw_uid_format(&tag->uid).text);
}

static inline enum nfcgw_status fail_tag_swapped(struct nfcgw_error *error,
                                                 const struct nfcgw_tag *tag,
                                                 const struct nfcgw_uid *other)
{
    return FAIL(error, NFCGW_ERR_TAG_LOST,
                "tag %s was swapped for %s halfway; leave one tag on the reader and try again",
                nfcgw_uid_format(&tag->uid).text, nfcgw_uid_format(other).text);
}

#endif
