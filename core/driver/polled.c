#include "core/driver/polled.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"

enum nfcgw_status polled_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until, polled_poll_fn *poll_once,
                              const nfcgw_time *next_poll)
{
    const nfcgw_time end = MIN(until, call->deadline);

    if (until <= nfcgw_now())
        return poll_once(device, call);
    if (nfcgw_device_has_news(device))
        return NFCGW_OK;
    /* Return after one poll, so that the caller's periodic work shares this wake-up. */
    if (nfcgw_device_sleep(device, MIN(*next_poll, end)) && nfcgw_now() < *next_poll)
        return NFCGW_OK;
    if (*next_poll < end)
        return poll_once(device, call);
    return NFCGW_OK;
}

const struct nfcgw_tag *polled_tag(const struct nfcgw_device *device)
{
    const struct nfcgw_tags *tags = nfcgw_device_tags(device);

    return tags->count > 0 ? &tags->tag[0] : NULL;
}

void polled_report(struct nfcgw_device *device, const struct nfcgw_tag *found)
{
    const struct nfcgw_tag *known = polled_tag(device);

    if (known != NULL && (found == NULL || !nfcgw_uid_equal(&known->uid, &found->uid)))
        nfcgw_device_tag_left(device, known);
    if (found != NULL)
        nfcgw_device_tag_arrived(device, found);
}

enum nfcgw_status polled_check_tag(const struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag)
{
    const struct nfcgw_tag *present = polled_tag(device);

    if (present == NULL)
        return fail_tag_lifted(call->error, tag);
    if (!nfcgw_uid_equal(&present->uid, &tag->uid))
        return fail_tag_swapped(call->error, tag, &present->uid);
    return NFCGW_OK;
}
