/* How the simulated cVEND finds, holds and loses a card. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/cvend/firmware.h"

enum {
    POLL_MS = 10,
    REPEAT_MS = 200,
    UID_SIZE = 7,
};

static bool is_desfire(const struct sim_tag *tag)
{
    return tag->chip->family == NFCGW_FAMILY_DESFIRE;
}

static bool is_ultralight(const struct sim_tag *tag)
{
    return tag->chip->family == NFCGW_FAMILY_ULTRALIGHT;
}

static void tell_card_in(struct firmware *firmware)
{
    uint8_t ultralight[2 + UID_SIZE] = {0};
    uint8_t desfire[4 + UID_SIZE] = {0x0C};

    memcpy(ultralight + 2, firmware->tag->uid.bytes, UID_SIZE);
    memcpy(desfire + 4, firmware->tag->uid.bytes, UID_SIZE);
    if (is_desfire(firmware->tag))
        firmware_tell(firmware, DESFIRE_READ, desfire, sizeof(desfire));
    else
        firmware_tell(firmware, ULTRALIGHT_EVENT, ultralight, sizeof(ultralight));
}

static void tell_card_out(struct firmware *firmware)
{
    static const uint8_t body[] = {0x01, 0x00};

    firmware->owes_card_out = false;
    firmware_tell(firmware, ULTRALIGHT_EVENT, body, sizeof(body));
}

/* The short form, without an ATS. */
static void tell_unhandled(struct firmware *firmware)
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
    firmware_tell(firmware, UNHANDLED_CARD, body, sizeof(body));
}

void firmware_poll_soon(struct firmware *firmware)
{
    firmware->poll_at = nfcgw_now() + MILLISECONDS(POLL_MS);
}

static void take_up_card(struct firmware *firmware, bool tapped)
{
    struct sim_tag *tag = firmware->tag;
    const bool handled =
        is_desfire(tag) ? firmware->desfire_on : is_ultralight(tag) && firmware->ultralight_on;

    sim_tag_power_cycle(tag);
    if (!sim_air_request(&firmware->reader, tag, true) || !sim_air_select(&firmware->reader, tag)) {
        firmware_poll_soon(firmware);
        return;
    }
    firmware->holding = handled;
    if (!handled)
        tell_unhandled(firmware);
    else if (tapped || !firmware->quirks.only_tells_taps)
        tell_card_in(firmware);
}

void firmware_poll(struct firmware *firmware, bool tapped)
{
    const nfcgw_time now = nfcgw_now();

    firmware->poll_at = SIM_NEVER;
    if (firmware->owes_card_out)
        tell_card_out(firmware);
    if (firmware->tag == NULL || firmware->stall != RUNNING || firmware->startup_at != SIM_NEVER ||
        now >= firmware->sleep_at)
        return;
    firmware->poll_at = now + MILLISECONDS(REPEAT_MS);
    if (!firmware->holding)
        take_up_card(firmware, tapped);
    else if (firmware->quirks.chatters)
        tell_card_in(firmware);
}

void firmware_release(struct firmware *firmware)
{
    firmware->holding = false;
    if (firmware->stall == NEEDS_RELEASE)
        firmware->stall = firmware->quirks.stalls ? NEEDS_ENABLE : RUNNING;
    firmware_poll_soon(firmware);
}

void firmware_card_lifted(struct firmware *firmware)
{
    if (firmware->holding && is_desfire(firmware->tag)) {
        firmware_tell(firmware, DESFIRE_REMOVED, NULL, 0);
        firmware->stall = NEEDS_RELEASE;
    } else if (firmware->holding) {
        tell_card_out(firmware);
    }
    firmware->holding = false;
    firmware->tag = NULL;
}

void firmware_card_refused(struct firmware *firmware)
{
    firmware->holding = false;
    if (firmware->quirks.stalls)
        firmware->stall = NEEDS_RELEASE;
    else if (firmware->quirks.hasty)
        tell_card_out(firmware);
    else
        firmware->owes_card_out = true;
    firmware_poll_soon(firmware);
}
