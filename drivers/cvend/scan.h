/*
 * Finds a card, and recovers it after a refusal. This is the I/O for the state machine in card.h.
 */
#ifndef DRIVERS_CVEND_SCAN_H
#define DRIVERS_CVEND_SCAN_H

#include "drivers/cvend/session.h"

/* Enables the Ultralight function and looks for a resting card. Only the first call does so. */
enum nfcgw_status cvend_scan_start(struct cvend *cvend, const struct nfcgw_call *call);
/* Sends the enable, release or search that is due, if any. */
enum nfcgw_status cvend_scan_step(struct cvend *cvend, const struct nfcgw_call *call);
/* Searches for a card when a frame was lost, since that may have been a card event. */
enum nfcgw_status cvend_scan_recheck(struct cvend *cvend, const struct nfcgw_call *call);
/* Waits until an awaited card is back or gone. Sends nothing when no card is awaited. */
enum nfcgw_status cvend_scan_settle(struct cvend *cvend, const struct nfcgw_call *call);
/* Aborts, releases and enables. A held card is awaited afterwards, and may need to be lifted. */
enum nfcgw_status cvend_scan_release(struct cvend *cvend, const struct nfcgw_call *call);
/* Ends an Ultralight C's authentication, if a key was sent. */
enum nfcgw_status cvend_scan_forget_key(struct cvend *cvend, const struct nfcgw_call *call);

#endif
