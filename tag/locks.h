/* Lock bits and password settings of the Ultralight family. */
#ifndef TAG_LOCKS_H
#define TAG_LOCKS_H

#include "tag/image.h"

enum lock_state {
    LOCK_OPEN,
    LOCK_LOCKED,  /* for good */
    LOCK_UNKNOWN, /* the page that would tell was not read */
};

/* The UID is always locked, a lock page once all its bits are frozen, the config by CFGLCK. */
enum lock_state lock_state(const struct nfcgw_image *image, unsigned page);

/* What a password, or the key of an Ultralight C, guards. */
struct protection {
    bool known;          /* false when the config pages were not read; the rest is then zero */
    unsigned first_page; /* PAGES_MAX when nothing is guarded */
    bool reads;          /* reads as well as writes */
    uint8_t attempts;    /* AUTHLIM; 0 is unlimited */
};

struct protection protection_of(const struct nfcgw_image *image);

/*
 * What a page reads as once `written` has been accepted: lock and CC bits only ever get set,
 * frozen bits stay, and some bytes are fixed. False when that cannot be told: a secret page, a
 * counter, or a page whose old value matters and is unknown.
 */
bool page_after_write(const struct nfcgw_image *image, unsigned page,
                      const uint8_t written[NFCGW_PAGE_SIZE], uint8_t expected[NFCGW_PAGE_SIZE]);

#endif
