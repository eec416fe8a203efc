#include "drivers/cvend/card.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "core/loss.h"
#include "tag/uid.h"

enum {
    SEARCHES_MAX = 3,
    SEARCH_MS = 150,  /* for the first announcement; each further search waits this much longer */
    ECHO_MS = 300,    /* how long a card-out may trail the refusal that caused it */
    EXPIRY_MS = 1500, /* a foreign card that rests is repeated about every 200 ms */
};

static nfcgw_time from_now(unsigned milliseconds)
{
    return nfcgw_now() + MILLISECONDS(milliseconds);
}

bool cvend_card_in_doubt(const struct cvend_card *card)
{
    return card->state == CARD_SLIPPED || card->state == CARD_RELEASING ||
           card->state == CARD_AWAITED;
}

bool cvend_card_needs_set_up(const struct cvend_card *card)
{
    return card->wants_set_up || card->state == CARD_SLIPPED || card->state == CARD_RELEASING;
}

nfcgw_time cvend_card_due(const struct cvend_card *card)
{
    if (cvend_card_needs_set_up(card))
        return 0;
    return card->state == CARD_AWAITED || card->state == CARD_FOREIGN ? card->due : CVEND_NEVER;
}

static void leave(struct cvend_card *card)
{
    if (card->state != CARD_NONE)
        nfcgw_device_tag_left(card->device, &card->tag);
    card->state = CARD_NONE;
}

static bool is_present(const struct cvend_card *card, const struct nfcgw_tag *tag)
{
    return card->state != CARD_NONE && nfcgw_uid_equal(&card->tag.uid, &tag->uid);
}

/* The reader has one field, so a new card replaces the last. */
static void arrive(struct cvend_card *card, const struct nfcgw_tag *tag, enum card_state state)
{
    if (!is_present(card, tag)) {
        leave(card);
        card->tag = *tag;
        nfcgw_device_tag_arrived(card->device, tag);
    }
    card->state = state;
    card->misses = 0;
}

static void doubt(struct cvend_card *card)
{
    if (card->state == CARD_HELD)
        card->state = CARD_SLIPPED;
    card->reported_out = false;
}

static void on_ultralight_in(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    /* Without a card-out before it, this may be a repeat from firmware that noticed nothing. */
    if (card->state == CARD_SLIPPED && !card->reported_out && is_present(card, tag))
        return;
    arrive(card, tag, card->state == CARD_RELEASING ? CARD_RELEASING : CARD_HELD);
}

static void on_ultralight_out(struct cvend_card *card)
{
    if (card->state == CARD_HELD && nfcgw_now() >= card->excused_until) {
        leave(card);
    } else {
        doubt(card);
        card->reported_out = true;
    }
}

static void on_foreign_card(struct cvend_card *card, const struct nfcgw_tag *tag, nfcgw_time expiry)
{
    arrive(card, tag, CARD_FOREIGN);
    card->due = expiry;
}

static void on_unhandled_card(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    if (tag->family != NFCGW_FAMILY_ULTRALIGHT || tag->uid.length != UID_DOUBLE) {
        on_foreign_card(card, tag, from_now(EXPIRY_MS));
        return;
    }
    /* The Ultralight function is off, as after a restart that went unseen. */
    arrive(card, tag, card->state == CARD_RELEASING ? CARD_RELEASING : CARD_SLIPPED);
    card->reported_out = true;
}

void cvend_card_on_event(struct cvend_card *card, enum ipp_event event, const struct nfcgw_tag *tag)
{
    switch (event) {
    case IPP_EVENT_NONE:
        break;
    case IPP_EVENT_STARTUP:
        card->wants_set_up = true;
        doubt(card);
        break;
    case IPP_EVENT_ULTRALIGHT_IN:
        on_ultralight_in(card, tag);
        break;
    case IPP_EVENT_ULTRALIGHT_OUT:
        on_ultralight_out(card);
        break;
    case IPP_EVENT_DESFIRE_IN:
        on_foreign_card(card, tag, CVEND_NEVER);
        break;
    case IPP_EVENT_DESFIRE_OUT:
        if (card->state == CARD_FOREIGN)
            leave(card);
        card->wants_set_up = true; /* until it is released, no further tap registers */
        break;
    case IPP_EVENT_ISO_IN:
        on_foreign_card(card, tag, from_now(EXPIRY_MS));
        card->wants_set_up = true; /* it has no removal event, but once released it is repeated */
        break;
    case IPP_EVENT_UNHANDLED_CARD:
        on_unhandled_card(card, tag);
        break;
    }
}

void cvend_card_releasing(struct cvend_card *card)
{
    card->wants_set_up = false;
    card->keyed = false;
    if (card->state == CARD_FOREIGN)
        card->due = MIN(card->due, from_now(EXPIRY_MS));
    else if (card->state != CARD_NONE)
        card->state = CARD_RELEASING;
}

void cvend_card_released(struct cvend_card *card)
{
    if (card->state != CARD_RELEASING)
        return;
    card->state = CARD_AWAITED;
    card->due = from_now(SEARCH_MS * (card->misses + 1));
}

/* The card-out that a refusal causes may even come before the refusal. */
void cvend_card_asking(struct cvend_card *card)
{
    card->excused_until = CVEND_NEVER;
}

void cvend_card_answered(struct cvend_card *card, enum nfcgw_status outcome)
{
    const bool may_hide_refusal = status_is_lost_reply(outcome);

    card->excused_until = may_hide_refusal ? from_now(ECHO_MS) : 0;
    if (outcome == NFCGW_ERR_REFUSED)
        doubt(card);
}

void cvend_card_forget_key(struct cvend_card *card)
{
    if (card->keyed && card->state == CARD_HELD)
        doubt(card);
}

void cvend_card_found(struct cvend_card *card, const struct nfcgw_tag *tag)
{
    if (cvend_card_in_doubt(card) && !card->reported_out)
        card->excused_until = from_now(ECHO_MS);
    arrive(card, tag, CARD_HELD);
}

void cvend_card_missed(struct cvend_card *card)
{
    if (!cvend_card_in_doubt(card))
        return;
    if (++card->misses < SEARCHES_MAX)
        card->state = CARD_SLIPPED;
    else
        leave(card);
}

void cvend_card_expire(struct cvend_card *card)
{
    if (card->state == CARD_FOREIGN && nfcgw_now() >= card->due)
        leave(card);
}
