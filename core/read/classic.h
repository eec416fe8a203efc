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
 * Tries the keys on a tag that was taken for an Ultralight. If one fits, the image becomes that of
 * an unread Classic card; otherwise it stays as it is. With NFCGW_PASSWORD_NONE no key is sent.
 */
enum nfcgw_status classic_card_detect(struct session *session, enum sector_search search);
/* Blocks that no key opens stay unknown, and set the image's `auth`. Keys go into the trailers. */
enum nfcgw_status classic_card_read(struct session *session, unsigned first, unsigned last);
/* NFCGW_ERR_PASSWORD, naming the sectors in which the image lacks any of these blocks. */
enum nfcgw_status classic_card_check_read(const struct session *session, unsigned first,
                                          unsigned last);
/* Writes one block with a key from the image, and confirms it. */
enum nfcgw_status classic_card_write(struct session *session, struct planned_write *planned);

#endif
