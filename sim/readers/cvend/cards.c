/* The simulated cVEND's card search, and its card-in and card-out events. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/cvend/firmware.h"

enum {
    POLL_MS = 10,
    REPEAT_MS = 200,
    UID_SIZE = 7,
};

/* Which of two handlers gets a card that both could take is unknown. */
static enum handler handler_for(const struct firmware *firmware, const struct sim_tag *tag)
{
    if (tag->chip->family == NFCGW_FAMILY_ULTRALIGHT && firmware->ultralight_on &&
        !firmware->quirks.ignores_ultralights)
        return ULTRALIGHT_HANDLER;
    if (tag->chip->family != NFCGW_FAMILY_DESFIRE)
        return NO_HANDLER;
    if (firmware->desfire_on)
        return DESFIRE_HANDLER;
    return firmware->iso_on ? ISO_HANDLER : NO_HANDLER;
}

static void send_card_in(struct firmware *firmware)
{
    static const struct {
        enum message type;
        uint8_t first;
        size_t uid_at, size;
    } forms[] = {
        [ULTRALIGHT_HANDLER] = {ULTRALIGHT_EVENT, 0x00, 2, 2 + UID_SIZE},
        [DESFIRE_HANDLER] = {DESFIRE_READ, 0x0C, 4, 4 + UID_SIZE},
        [ISO_HANDLER] = {ISO_READ, 0x00, 2, 2 + NFCGW_UID_MAX},
    };
    const enum handler handler = firmware->handler;
    uint8_t body[4 + NFCGW_UID_MAX] = {forms[handler].first};

    memcpy(body + forms[handler].uid_at, firmware->tag->uid.bytes, firmware->tag->uid.length);
    /* What follows the seventh byte of an ISORead's UID is unknown, so it need not be zero. */
    if (handler == ISO_HANDLER)
        memset(body + forms[handler].uid_at + UID_SIZE, 0x5A, NFCGW_UID_MAX - UID_SIZE);
    firmware_send_event(firmware, forms[handler].type, body, forms[handler].size);
}

static void send_card_out(struct firmware *firmware)
{
    static const uint8_t body[] = {0x01, 0x00};

    firmware->card_out_pending = false;
    firmware_send_event(firmware, ULTRALIGHT_EVENT, body, sizeof(body));
}

/* Sends UnhandledCard in its short form, without an ATS. */
static void send_unhandled(struct firmware *firmware)
{
    enum {
        ATQA_AT = 18,
        SAK_AT = 20
    };
    const struct sim_tag *tag = firmware->tag;
    uint8_t body[SAK_AT + 1] = {0};

    memcpy(body + ATQA_AT - tag->uid.length, tag->uid.bytes, tag->uid.length);
    store_le16(body + ATQA_AT, tag->atqa);
    body[SAK_AT] = tag->sak;
    firmware_send_event(firmware, UNHANDLED_CARD, body, sizeof(body));
}

void firmware_poll_soon(struct firmware *firmware)
{
    firmware->poll_at = nfcgw_now() + MILLISECONDS(POLL_MS);
}

static bool activate(struct firmware *firmware, enum handler handler)
{
    static const uint8_t rats[] = {0xE0, 0x80};
    struct sim_tag *tag = firmware->tag;
    struct sim_answer answer;

    sim_tag_power_cycle(tag);
    if (!sim_rf_request(&firmware->reader, tag, true) || !sim_rf_select(&firmware->reader, tag))
        return false;
    if (handler != DESFIRE_HANDLER && handler != ISO_HANDLER)
        return true;
    sim_rf_command(&firmware->reader, tag, rats, sizeof(rats), &answer);
    return answer.outcome == SIM_DATA;
}

static void acquire_card(struct firmware *firmware, bool tapped)
{
    const enum handler handler = handler_for(firmware, firmware->tag);

    if (!activate(firmware, handler)) {
        firmware_poll_soon(firmware);
        return;
    }
    firmware->handler = handler;
    firmware->held_since = nfcgw_now();
    if (handler == NO_HANDLER)
        send_unhandled(firmware);
    else if (tapped || handler != ULTRALIGHT_HANDLER || !firmware->quirks.announces_only_taps)
        send_card_in(firmware);
}

void firmware_poll(struct firmware *firmware, bool tapped)
{
    const nfcgw_time now = nfcgw_now();

    firmware->poll_at = SIM_NEVER;
    if (firmware->card_out_pending)
        send_card_out(firmware);
    if (firmware->tag == NULL || firmware->stall != RUNNING || firmware->startup_at != SIM_NEVER ||
        now >= firmware->sleep_at || firmware->awaiting_removal)
        return;
    if (now < firmware->recovered_at) {
        firmware->poll_at = firmware->recovered_at;
        return;
    }
    firmware->poll_at = now + MILLISECONDS(REPEAT_MS);
    if (firmware->handler == NO_HANDLER)
        acquire_card(firmware, tapped);
    else if (firmware->quirks.sends_extra_events)
        send_card_in(firmware);
}

void firmware_release(struct firmware *firmware)
{
    if (firmware->handler == ISO_HANDLER)
        firmware_send_event(firmware, ISO_RELEASED, NULL, 0);
    if (firmware->quirks.awaits_removal && firmware->tag != NULL &&
        firmware->tag->chip->family == NFCGW_FAMILY_ULTRALIGHT)
        firmware->awaiting_removal = true;
    if (nfcgw_now() < firmware->recovered_at)
        firmware->recovered_at = nfcgw_now() + MILLISECONDS(firmware->quirks.recovery_ms);
    firmware->handler = NO_HANDLER;
    if (firmware->stall == NEEDS_RELEASE)
        firmware->stall = firmware->quirks.stalls ? NEEDS_ENABLE : RUNNING;
    firmware_poll_soon(firmware);
}

void firmware_card_lifted(struct firmware *firmware)
{
    if (firmware->handler == DESFIRE_HANDLER) {
        firmware_send_event(firmware, DESFIRE_REMOVED, NULL, 0);
        firmware->stall = NEEDS_RELEASE;
    } else if (firmware->handler == ISO_HANDLER) {
        firmware->stall = NEEDS_RELEASE;
    } else if (firmware->handler == ULTRALIGHT_HANDLER) {
        send_card_out(firmware);
    }
    firmware->handler = NO_HANDLER;
    firmware->awaiting_removal = false;
    firmware->tag = NULL;
}

void firmware_card_refused(struct firmware *firmware)
{
    firmware->handler = NO_HANDLER;
    firmware->recovered_at = nfcgw_now() + MILLISECONDS(firmware->quirks.recovery_ms);
    if (firmware->quirks.stalls)
        firmware->stall = NEEDS_RELEASE;
    else if (firmware->quirks.card_out_first)
        send_card_out(firmware);
    else
        firmware->card_out_pending = true;
    firmware_poll_soon(firmware);
}
