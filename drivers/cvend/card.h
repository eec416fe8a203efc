/*
 * The state machine that tracks the card on the reader, from the reader's events. No I/O.
 *
 * The cVEND has no select command. A card that refuses a command (NAK) is deselected. The firmware
 * may then send card-out and card-in events, or stay silent until it gets CardRelease. But it may
 * also ignore a released card until that is lifted. So the driver first waits for the card, then
 * releases it once and waits again, and only then reports it gone.
 *
 * A "search" is a read of the UID pages, which finds a card that the reader has not announced.
 */
#ifndef DRIVERS_CVEND_CARD_H
#define DRIVERS_CVEND_CARD_H

#include "drivers/cvend/messages.h"

#define CVEND_NEVER INT64_MAX

enum card_state {
    CARD_NONE,
    CARD_HELD,     /* an Ultralight that takes commands */
    CARD_AWAITED,  /* an Ultralight that was deselected, and may have left */
    CARD_UID_ONLY, /* a card that only gives its UID */
};

struct cvend_card {
    struct nfcgw_device *device;
    struct nfcgw_tag tag;
    enum card_state state;
    nfcgw_time due; /* next search for an awaited card, or expiry of a UID-only one */
    nfcgw_time card_out_expected_until; /* until then, a card-out may be caused by a refusal */
    bool wants_enable, wants_release;
    bool key_sent;      /* a key was sent, so the card may be authenticated */
    unsigned unhandled; /* enables after which this Ultralight still came as UnhandledCard */
    bool reader_stalls; /* a release has brought back a card that was never reported out */

    /* Only valid in CARD_AWAITED. */
    bool reported_out; /* a card-out event came before any release */
    bool released;
    unsigned misses; /* failed searches since the deselection, or since the release */
};

void cvend_card_on_event(struct cvend_card *card, enum ipp_event event,
                         const struct nfcgw_tag *tag);
/* Changes CARD_HELD to CARD_AWAITED. */
void cvend_card_deselected(struct cvend_card *card);
/* Call just before CardRelease is sent. */
void cvend_card_releasing(struct cvend_card *card);

/* Call these before and after each Ultralight request. */
void cvend_card_before_request(struct cvend_card *card);
void cvend_card_after_request(struct cvend_card *card, enum nfcgw_status outcome);
/* Makes the next search for an awaited card due at once. */
void cvend_card_search_now(struct cvend_card *card);
/* Call one of these with the result of a search. */
void cvend_card_found(struct cvend_card *card, const struct nfcgw_tag *tag);
void cvend_card_missed(struct cvend_card *card);

/* Reports a UID-only card gone once the reader has stopped repeating it. */
void cvend_card_expire(struct cvend_card *card);
/* When the next enable, release, search or expiry is due; CVEND_NEVER if none is. */
nfcgw_time cvend_card_due(const struct cvend_card *card);

#endif
