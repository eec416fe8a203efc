#include "core/driver/polled.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"

enum {
    RESTING_MS = 2000, /* longer than a tap */
};

void poll_timer_restart(struct poll_timer *timer, const struct nfcgw_device *device,
                        const struct nfcgw_tag *found, uint32_t usual_ms)
{
    const struct nfcgw_tag *known = polled_tag(device);
    const nfcgw_time now = nfcgw_now();
    uint32_t interval_ms = usual_ms;

    if (found == NULL || known == NULL || !nfcgw_uid_equal(&known->uid, &found->uid))
        timer->resting_since = now;
    /* Polling a tag costs more wake-ups than polling an empty field, and they are the idle CPU. */
    if (now - timer->resting_since >= MILLISECONDS(RESTING_MS))
        interval_ms = 2 * usual_ms;
    if (device->options->poll_ms != 0)
        interval_ms = device->options->poll_ms;
    timer->next = now + MILLISECONDS(interval_ms);
}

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
