/* Polls for a tag, with one select for each poll, or lets the chip wait for one. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/libnfc/libnfc.h"

enum {
    POLL_MS = 100,
    POWER_MS = 10, /* for a tag to lose its power, or to start up */
    TRIES_BY_UID = 2,
    SAK_ISO14443_4 = 0x20,
};

static enum nfcgw_status configure(struct libnfc *reader, const struct nfcgw_call *call,
                                   enum libnfc_call setting)
{
    struct nfcgw_answer ignored;
    const enum nfcgw_status status =
        libnfc_request_retry(reader, call, &(struct libnfc_request){.call = setting}, &ignored);

    return error_recast(call->error, status, NFCGW_ERR_REFUSED, NFCGW_ERR_FAILED);
}

/* Resets a tag that ignores polls because it is halted or in ISO 14443-4. */
static enum nfcgw_status cycle_field(struct libnfc *reader, const struct nfcgw_call *call)
{
    TRY(configure(reader, call, LIBNFC_FIELD_OFF));
    sleep_until(nfcgw_call_within(call, POWER_MS));
    TRY(configure(reader, call, LIBNFC_FIELD_ON));
    sleep_until(nfcgw_call_within(call, POWER_MS));
    return NFCGW_OK;
}

/* An empty `wanted` selects any tag. `found` has an empty UID when no tag answered. */
static enum nfcgw_status poll_once(struct libnfc *reader, const struct nfcgw_call *call,
                                   const struct nfcgw_uid *wanted, struct nfcgw_tag *found)
{
    const struct libnfc_request select = {LIBNFC_SELECT, wanted->bytes, wanted->length};
    struct nfcgw_answer target;
    const enum nfcgw_status status = libnfc_request_retry(reader, call, &select, &target);

    *found = (struct nfcgw_tag){0};
    if (status != NFCGW_OK)
        return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
    if (target.length > 0 && !libnfc_decode_target(found, &target))
        return FAIL(call->error, NFCGW_ERR_GARBLED, "%s reported a tag with an impossible UID",
                    reader->device.path);
    return NFCGW_OK;
}

/*
 * By default the chip sends RATS to a smart card, which then ignores polls and MIFARE commands.
 * Turning that off costs a frame, so it is done only when the first such card appears.
 */
static enum nfcgw_status poll_any(struct libnfc *reader, const struct nfcgw_call *call,
                                  struct nfcgw_tag *found)
{
    const struct nfcgw_uid any = {0};

    TRY(poll_once(reader, call, &any, found));
    if (reader->rats_off || (found->sak & SAK_ISO14443_4) == 0)
        return NFCGW_OK;
    TRY(configure(reader, call, LIBNFC_NO_RATS));
    reader->rats_off = true;
    TRY(cycle_field(reader, call));
    return poll_once(reader, call, &any, found);
}

/* Selects the known tag by its UID first. Otherwise two tags in the field would alternate. */
static enum nfcgw_status poll_known(struct libnfc *reader, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *known, struct nfcgw_tag *found)
{
    for (unsigned attempt = 0; attempt < TRIES_BY_UID; attempt++) {
        TRY(poll_once(reader, call, &known->uid, found));
        if (found->uid.length > 0)
            return NFCGW_OK;
    }
    TRY(cycle_field(reader, call));
    return poll_any(reader, call, found);
}

static void report(struct libnfc *reader, const struct nfcgw_tag *found)
{
    reader->tag_fresh = found != NULL;
    poll_timer_restart(&reader->poll, &reader->device, found, POLL_MS);
    polled_report(&reader->device, found);
}

enum nfcgw_status libnfc_poll(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct libnfc *reader = libnfc_of(device);
    const struct nfcgw_tag *known = polled_tag(device);
    struct nfcgw_tag found;

    reader->tag_fresh = false;
    if (known != NULL)
        TRY(poll_known(reader, call, known, &found));
    else
        TRY(poll_any(reader, call, &found));
    report(reader, found.uid.length > 0 ? &found : NULL);
    return NFCGW_OK;
}

/* As libnfc_poll in an empty field, but the chip waits for a tag. Needs LIBNFC_CAN_SEARCH. */
static enum nfcgw_status await_tag(struct libnfc *reader, const struct nfcgw_call *call,
                                   nfcgw_time until)
{
    const nfcgw_time next_search = MIN(until, nfcgw_call_within(call, POLL_MS));
    struct nfcgw_answer target;
    struct nfcgw_tag found;

    /* A card that got RATS just before an abort would go unreported, and ignore every search. */
    if (!reader->rats_off)
        TRY(configure(reader, call, LIBNFC_NO_RATS));
    reader->rats_off = true;

    const enum nfcgw_status status = libnfc_request_search(reader, call, until, &target);
    if (status == NFCGW_OK && target.length == 0) {
        /* If the chip gives up by itself, search no more often than it would be polled. */
        nfcgw_device_sleep(&reader->device, next_search);
        return NFCGW_OK;
    }
    if (status == NFCGW_OK && libnfc_decode_target(&found, &target)) {
        report(reader, &found);
        return NFCGW_OK;
    }
    /* A poll has retries, so it tells one bad reply from a reader that has failed. */
    if (status == NFCGW_OK || status == NFCGW_ERR_REFUSED || status_is_lost_reply(status))
        return libnfc_poll(&reader->device, call);
    return status;
}

enum nfcgw_status libnfc_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until)
{
    const bool can_search = (device->link->variant & LIBNFC_CAN_SEARCH) != 0;

    if (can_search && polled_tag(device) == NULL && !nfcgw_device_has_news(device) &&
        until > nfcgw_now())
        return await_tag(libnfc_of(device), call, until);
    return polled_wait(device, call, until, libnfc_poll, &libnfc_of(device)->poll.next);
}
