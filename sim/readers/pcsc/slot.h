/*
 * The messages between pcsc_slot_model and the IFD handler of tests/support/pcscd, in the frames of
 * frame.h.
 *
 *   request   sequence (not 0), operation, arguments
 *   reply     the sequence, 1 for yes or success, data
 *   event     0; the reader has an arrival or a removal to report
 *
 * After a removal the host must ask again: until then no event comes. A needless event would make
 * pcscd power the next tag down.
 *
 * A request with the sequence of the one before is answered again, but not carried out again.
 */
#ifndef SIM_READERS_PCSC_SLOT_H
#define SIM_READERS_PCSC_SLOT_H

enum slot_operation {
    SLOT_PRESENCE,
    SLOT_POWER_UP, /* gives the ATR */
    SLOT_POWER_DOWN,
    SLOT_TRANSMIT,
    SLOT_CONTROL, /* takes the code (4) and the command */
};

#endif
