/*
 * Which card is on the reader, from the reader's events. No I/O.
 *
 * The cVEND has no select. A card that refuses a command drops out, and the firmware may then
 * report it gone and back, or say nothing until it is released. A released card, though, may be
 * ignored until it is lifted. So the card is first awaited, then released once and awaited again,
 * and only then reported gone.
 */
#ifndef DRIVERS_CVEND_CARD_H
#define DRIVERS_CVEND_CARD_H

#include "drivers/cvend/messages.h"

#define CVEND_NEVER INT64_MAX

enum card_state {
    CARD_NONE,
    CARD_HELD,    /* an Ultralight that takes commands */
    CARD_AWAITED, /* an Ultralight that dropped out, and may or may not be on the reader */
    CARD_FOREIGN, /* a card that only gives its UID */
};

struct cvend_card {
    struct nfcgw_device *device;
    struct nfcgw_tag tag;
    enum card_state state;
    nfcgw_time due;           /* when an awaited card is searched for, or a foreign one expires */
    nfcgw_time excused_until; /* before this, a card-out may be the result of a refusal */
    bool wants_enable, wants_release;
    bool keyed;         /* it may be authenticated */
    unsigned unhandled; /* enables after which this Ultralight still came as UnhandledCard */
    bool reader_stalls; /* a release has brought back a card that was never reported out */

    /* While it is awaited. */
    bool reported_out; /* before any release */
    bool released;
    unsigned misses; /* failed searches since it dropped out, or since the release */
};

void cvend_card_on_event(struct cvend_card *card, enum ipp_event event,
                         const struct nfcgw_tag *tag);
/* A held card is awaited from now on. */
void cvend_card_drop_out(struct cvend_card *card);
/* Call just before CardRelease is sent. */
void cvend_card_releasing(struct cvend_card *card);

/* Around each Ultralight request. */
void cvend_card_asking(struct cvend_card *card);
void cvend_card_answered(struct cvend_card *card, enum nfcgw_status outcome);
/* Makes the next search for an awaited card due at once. */
void cvend_card_search_now(struct cvend_card *card);
/* The outcome of reading the UID pages, to find a card that was not announced. */
void cvend_card_found(struct cvend_card *card, const struct nfcgw_tag *tag);
void cvend_card_missed(struct cvend_card *card);

/* Reports a foreign card gone once the reader has stopped repeating it. */
void cvend_card_expire(struct cvend_card *card);
/* When the card next needs something done. */
nfcgw_time cvend_card_due(const struct cvend_card *card);

#endif
