/* ISO 14443-4 cards: APDUs and DESFire commands. Each is sent once, as it may change the card. */
#ifndef DRIVERS_CVEND_SMARTCARD_H
#define DRIVERS_CVEND_SMARTCARD_H

#include "drivers/cvend/session.h"

/* `data` points into the last reply, so it is valid until the next request. */
struct cvend_card_answer {
    uint8_t status[2]; /* SW1 and SW2, or the two bytes that lead a DESFire reply */
    const uint8_t *data;
    size_t length;
};

/*
 * Enables the ISO or DESFire function, and waits for a card for as long as the options say. The
 * card stays held until the device is closed. Do not mix this with the driver's `wait`.
 */
enum nfcgw_status cvend_hold_smartcard(struct cvend *cvend, enum ipp_function function,
                                       struct nfcgw_uid *uid, struct nfcgw_error *error);
/* Succeeds whatever status word the card gives. */
enum nfcgw_status cvend_apdu(struct cvend *cvend, const struct nfcgw_call *call,
                             const struct ipp_apdu *apdu, struct cvend_card_answer *answer);
/* The reader fetches all the frames of a long answer by itself. */
enum nfcgw_status cvend_desfire(struct cvend *cvend, const struct nfcgw_call *call,
                                const uint8_t *command, size_t length,
                                struct cvend_card_answer *answer);

#endif
