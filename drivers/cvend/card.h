/*
 * Which card is on the reader, from the reader's events. No I/O.
 *
 * The cVEND has no select. A card that refuses a command drops out, and the firmware may then
 * report it gone and back, or say nothing. So the card is in doubt, not gone, until the reader has
 * been set up again and has had its chance to find it.
 */
#ifndef DRIVERS_CVEND_CARD_H
#define DRIVERS_CVEND_CARD_H

#include "drivers/cvend/messages.h"

#define CVEND_NEVER INT64_MAX

enum card_state {
    CARD_NONE,
    CARD_HELD,      /* an Ultralight that takes commands */
    CARD_SLIPPED,   /* in doubt: it dropped out, and the reader must be set up again */
    CARD_RELEASING, /* in doubt: events may still date from before that set-up */
    CARD_AWAITED,   /* in doubt: the next announcement is a fresh one */
    CARD_FOREIGN,   /* of another kind, which only gives its UID */
};

struct cvend_card {
    struct nfcgw_device *device;
    struct nfcgw_tag tag;
    enum card_state state;
    nfcgw_time due;           /* when an awaited card is asked for, or a foreign one expires */
    nfcgw_time excused_until; /* before this, a card-out may be the echo of a refusal */
    unsigned misses;          /* searches that failed since the doubt began */
    bool reported_out;        /* since the doubt began */
    bool wants_set_up;
    bool keyed; /* it may have taken a key since it was last released */
};

void cvend_card_on_event(struct cvend_card *card, enum ipp_event event,
                         const struct nfcgw_tag *tag);
/* Around each set-up of the reader, which lets go of any card. */
void cvend_card_releasing(struct cvend_card *card);
void cvend_card_released(struct cvend_card *card);

/* Around each Ultralight request. */
void cvend_card_asking(struct cvend_card *card);
void cvend_card_answered(struct cvend_card *card, enum nfcgw_status outcome);
/* Only a release ends an authentication, so this asks for one if a key was sent. */
void cvend_card_forget_key(struct cvend_card *card);
/* The outcome of reading the UID pages, to find a card that was not announced. */
void cvend_card_found(struct cvend_card *card, const struct nfcgw_tag *tag);
void cvend_card_missed(struct cvend_card *card);

/* Reports a foreign card gone once the reader has stopped repeating it. */
void cvend_card_expire(struct cvend_card *card);
bool cvend_card_in_doubt(const struct cvend_card *card);
bool cvend_card_needs_set_up(const struct cvend_card *card);
/* When the card next needs something done. */
nfcgw_time cvend_card_due(const struct cvend_card *card);

#endif
