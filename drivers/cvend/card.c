#include "drivers/cvend/card.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"

/* The pause before each search for an awaited card. Rapid reads are reported to stop detection. */
static const unsigned search_pauses_ms[] = {150, 300, 350, 400, 500, 500};

/*
 * How many searches for an awaited card may fail before it is released, and then before it is
 * reported gone. Each pair, plus the pause between abort and release, fits the 4 s of one driver
 * call.
 */
enum {
    /* After a card-out event the reader is searching: wait 2.2 s, release, wait 0.45 s. */
    SEARCHING_MISSES_TO_RELEASE = 6,
    SEARCHING_MISSES_TO_LEAVE = 2,
    /* Without that event the reader may have stalled: wait 1.2 s, release, wait 2.2 s. */
    SILENT_MISSES_TO_RELEASE = 4,
    SILENT_MISSES_TO_LEAVE = 6,
};

enum {
    CARD_OUT_DELAY_MS = 300, /* how long after a refusal its card-out event may come */
    EXPIRY_MS = 1500,        /* the reader repeats a resting UID-only card about every 200 ms */
    UNHANDLED_MAX = 3,
};

static nfcgw_time from_now(unsigned milliseconds)
{
    return nfcgw_now() + MILLISECONDS(milliseconds);
}

nfcgw_time cvend_card_due(const struct cvend_card *card)
{
    if (card->wants_enable || card->wants_release)
        return 0;
    if (card->state == CARD_AWAITED || card->state == CARD_UID_ONLY)
        return card->due;
    return CVEND_NEVER;
}

static void report_left(struct cvend_card *card)
{
    if (card->state != CARD_NONE)
        nfcgw_device_tag_left(card->device, &card->tag);
    card->state = CARD_NONE;
    card->key_sent = false;
    card->unhandled = 0;
}

static bool is_present(const struct cvend_card *card, const struct nfcgw_tag *tag)
{
    return card->state != CARD_NONE && nfcgw_uid_equal(&card->tag.uid, &tag->uid);
}

/* The reader holds one card at a time, so a new card replaces the last one. */
static void report_arrived(struct cvend_card *card, const struct nfcgw_tag *tag,
                           enum card_state state)
{
    if (!is_present(card, tag)) {
        report_left(card);
        card->tag = *tag;
        nfcgw_device_tag_arrived(card->device, tag);
    }
    card->state = state;
}

static void hold(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    if (card->state == CARD_AWAITED && is_present(card, tag))
        card->reader_stalls = card->released && !card->reported_out;
    report_arrived(card, tag, CARD_HELD);
    card->wants_release = false;
    card->unhandled = 0;
}

void cvend_card_deselected(struct cvend_card *card)
{
    if (card->state != CARD_HELD)
        return;
    card->state = CARD_AWAITED;
    card->key_sent = card->reported_out = card->released = false;
    card->misses = 0;
    card->due = card->reader_stalls ? 0 : from_now(search_pauses_ms[0]);
}

static void note_card_out(struct cvend_card *card)
{
    cvend_card_deselected(card);
    if (!card->released)
        card->reported_out = true;
}

static void on_ultralight_in(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    /*
     * With no card-out or release before it, this may be a repeat of the old card-in. Leave the
     * decision to the next search.
     */
    if (card->state == CARD_AWAITED && !card->reported_out && !card->released &&
        is_present(card, tag))
        return;
    hold(card, tag);
}

static void on_ultralight_out(struct cvend_card *card)
{
    if (card->state == CARD_HELD && nfcgw_now() >= card->card_out_expected_until)
        report_left(card);
    else
        note_card_out(card);
}

static void on_uid_only_card(struct cvend_card *card, const struct nfcgw_tag *tag,
                             nfcgw_time expiry)
{
    report_arrived(card, tag, CARD_UID_ONLY);
    card->due = expiry;
}

/* Either the Ultralight function is off, as after an unseen restart, or it rejects this tag. */
static void on_unhandled_ultralight(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    if (!is_present(card, tag))
        report_arrived(card, tag, CARD_HELD);
    if (card->unhandled < UNHANDLED_MAX) {
        if (!card->wants_enable)
            card->unhandled++;
        card->wants_enable = true;
        note_card_out(card);
        return;
    }
    if (card->state != CARD_UID_ONLY)
        options_notify(card->device->options, NFCGW_NOTICE_WARNING,
                       "the cVEND reports tag %s as unhandled although its Ultralight function is "
                       "on, so it gives only the UID; restarting the reader may help",
                       nfcgw_uid_format(&tag->uid).text);
    on_uid_only_card(card, tag, from_now(EXPIRY_MS));
}

void cvend_card_on_event(struct cvend_card *card, enum ipp_event event, const struct nfcgw_tag *tag)
{
    switch (event) {
    case IPP_EVENT_NONE:
        break;
    case IPP_EVENT_STARTUP:
        card->wants_enable = true;
        note_card_out(card);
        if (card->state == CARD_UID_ONLY)
            card->due = from_now(EXPIRY_MS);
        break;
    case IPP_EVENT_ULTRALIGHT_IN:
        on_ultralight_in(card, tag);
        break;
    case IPP_EVENT_ULTRALIGHT_OUT:
        on_ultralight_out(card);
        break;
    case IPP_EVENT_DESFIRE_IN:
        on_uid_only_card(card, tag, CVEND_NEVER);
        break;
    case IPP_EVENT_DESFIRE_OUT:
        if (card->state == CARD_UID_ONLY)
            report_left(card);
        /* The reader reports no further card until this one is released. */
        card->wants_release = card->state == CARD_NONE;
        break;
    case IPP_EVENT_ISO_IN:
        on_uid_only_card(card, tag, from_now(EXPIRY_MS));
        card->wants_release = true; /* no removal event, but a released card is reported again */
        break;
    case IPP_EVENT_UNHANDLED_CARD:
        if (tag->family == NFCGW_FAMILY_ULTRALIGHT && tag->uid.length == UID_DOUBLE)
            on_unhandled_ultralight(card, tag);
        else
            on_uid_only_card(card, tag, from_now(EXPIRY_MS));
        break;
    }
}

void cvend_card_releasing(struct cvend_card *card)
{
    card->wants_release = false;
    card->released = true;
    card->misses = 0;
    if (card->state == CARD_UID_ONLY)
        card->due = MIN(card->due, from_now(EXPIRY_MS));
    else
        card->due = from_now(search_pauses_ms[0]);
}

/* A refusal causes a card-out event, which may even come before the reply. */
void cvend_card_before_request(struct cvend_card *card)
{
    card->card_out_expected_until = CVEND_NEVER;
}

void cvend_card_after_request(struct cvend_card *card, enum nfcgw_status outcome)
{
    const bool may_hide_refusal = status_is_lost_reply(outcome);

    card->card_out_expected_until = may_hide_refusal ? from_now(CARD_OUT_DELAY_MS) : 0;
    if (outcome == NFCGW_ERR_REFUSED)
        cvend_card_deselected(card);
}

void cvend_card_search_now(struct cvend_card *card)
{
    if (card->state == CARD_AWAITED)
        card->due = 0;
}

void cvend_card_found(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    if (card->state == CARD_AWAITED && !card->reported_out)
        card->card_out_expected_until = from_now(CARD_OUT_DELAY_MS);
    hold(card, tag);
}

static unsigned misses_allowed(const struct cvend_card *card)
{
    if (card->reported_out)
        return card->released ? SEARCHING_MISSES_TO_LEAVE : SEARCHING_MISSES_TO_RELEASE;
    if (card->released)
        return SILENT_MISSES_TO_LEAVE;
    return card->reader_stalls ? 1 : SILENT_MISSES_TO_RELEASE;
}

void cvend_card_missed(struct cvend_card *card)
{
    if (card->state != CARD_AWAITED)
        return;
    if (++card->misses < misses_allowed(card))
        card->due = from_now(search_pauses_ms[card->misses]);
    else if (card->released)
        report_left(card);
    else
        card->wants_release = true;
}

void cvend_card_expire(struct cvend_card *card)
{
    if (card->state == CARD_UID_ONLY && nfcgw_now() >= card->due)
        report_left(card);
}
