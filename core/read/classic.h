/* Reading and writing a MIFARE Classic card, with the keys that are given or well known. */
#ifndef CORE_READ_CLASSIC_H
#define CORE_READ_CLASSIC_H

#include "core/read/session.h"
#include "tag/plans/plan.h"

enum sector_search {
    SEARCH_FIRST_SECTOR,
    SEARCH_ALL_SECTORS, /* takes seconds when no key fits */
};

/*
 * Tries Classic keys on a tag that was assumed to be an Ultralight. If one is accepted, the image
 * becomes that of an unread Classic card; otherwise it is unchanged. With NFCGW_PASSWORD_NONE no
 * key is sent.
 */
enum nfcgw_status classic_card_detect(struct session *session, enum sector_search search);
/*
 * Reads blocks `first` to `last`, and sets the image's `auth`. Blocks that no key opens stay
 * unknown. The keys that worked are stored in the image's sector trailers.
 */
enum nfcgw_status classic_card_read(struct session *session, unsigned first, unsigned last);
/*
 * Reads no more than the MAD and the NDEF message. What no key opens stays unknown. An event tries
 * only a few keys. With NFCGW_PASSWORD_NONE no key is sent.
 */
enum nfcgw_status classic_card_read_ndef(struct session *session, bool for_event);
/* Reads the MAD and all NDEF sectors, and finds the keys that may write those. */
enum nfcgw_status classic_card_read_ndef_area(struct session *session);
/* Reads the originality signature, if the card is a Classic 1K EV1. */
enum nfcgw_status classic_card_read_signature(struct session *session);
/* Fails with NFCGW_ERR_PASSWORD if any of these blocks is unread, and names their sectors. */
enum nfcgw_status classic_card_check_read(const struct session *session, unsigned first,
                                          unsigned last);
/* Writes one block with a key from the image, and reads it back. */
enum nfcgw_status classic_card_write(struct session *session, struct planned_write *planned);

#endif
