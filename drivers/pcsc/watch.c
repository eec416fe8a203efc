/* Turns pcscd's events into arrivals and departures. The reader itself is never polled. */
#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/polled.h"
#include "drivers/pcsc/pcsc.h"

enum {
    WATCH_MS = 2000, /* each wait ends, so that a hung pcscd is noticed */
    RECHECK_MS = 400,
    IDENTIFY_TRIES = 3, /* a reader sometimes fails to power a tag up */
};

static uint32_t event_count(uint32_t state)
{
    return state >> 16;
}

/* Connects only for as long as it takes to learn which tag is there. */
static enum nfcgw_status identify(struct pcsc *reader, const struct nfcgw_call *call)
{
    /* A reader may give the UID from its memory, so only a select shows that a lost tag is back. */
    reader->needs_select |= reader->tag_lost;
    TRY(pcsc_select(reader, call));
    if (polled_tag(&reader->device) != NULL)
        reader->identify_tries = 0;
    else if (reader->identify_tries > 0)
        reader->identify_tries--;
    return reader->in_job ? NFCGW_OK : pcsc_release(reader, call);
}

static enum nfcgw_status apply_state(struct pcsc *reader, const struct nfcgw_call *call,
                                     uint32_t state)
{
    const bool changed = event_count(state) != event_count(reader->state) ||
                         ((state ^ reader->state) & PCSC_STATE_PRESENT) != 0;

    reader->state = state;
    reader->tag_lost &= !changed;
    if (changed && polled_tag(&reader->device) != NULL && nfcgw_now() < reader->may_drop_until) {
        reader->needs_select |= reader->connected;
        return identify(reader, call);
    }
    if (changed) {
        polled_report(&reader->device, NULL);
        reader->identify_tries = IDENTIFY_TRIES;
    }
    if ((state & PCSC_STATE_PRESENT) == 0)
        reader->identify_tries = 0;
    return reader->identify_tries > 0 ? identify(reader, call) : NFCGW_OK;
}

enum nfcgw_status pcsc_refresh(struct pcsc *reader, const struct nfcgw_call *call)
{
    uint32_t state = reader->state;

    TRY(pcsc_get_state(reader, call, 0, &state));
    return apply_state(reader, call, state);
}

/* libpcsclite ignores a count of 0, so it can miss a swap of the tag that pcscd started with. */
static bool must_recheck(const struct pcsc *reader)
{
    return reader->identify_tries > 0 ||
           (event_count(reader->state) == 0 && (reader->state & PCSC_STATE_PRESENT) != 0);
}

/* A tag that another program keeps to itself is reported once that program lets go. */
static enum nfcgw_status unless_busy(enum nfcgw_status status)
{
    return status == NFCGW_ERR_BUSY ? NFCGW_OK : status;
}

enum nfcgw_status pcsc_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                            nfcgw_time until)
{
    struct pcsc *reader = pcsc_of(device);

    /* The reader hung when the last job ended. */
    if (reader->connected && !reader->in_job)
        TRY(pcsc_release(reader, call));
    if (until <= nfcgw_now())
        return unless_busy(pcsc_refresh(reader, call));
    if (reader->watch_due == 0 && must_recheck(reader))
        TRY(unless_busy(pcsc_refresh(reader, call)));
    if (nfcgw_device_has_news(device))
        return NFCGW_OK;
    if (reader->watch_due == 0)
        TRY(pcsc_watch_start(reader, call, must_recheck(reader) ? RECHECK_MS : WATCH_MS));

    uint32_t state = reader->state;
    TRY(pcsc_watch_continue(reader, call, MIN(until, call->deadline), &state));
    if (state == reader->state)
        return NFCGW_OK;
    return unless_busy(apply_state(reader, call, state));
}
