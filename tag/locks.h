/* Lock bits, password settings and mirrors of the Ultralight family. */
#ifndef TAG_LOCKS_H
#define TAG_LOCKS_H

#include "tag/image.h"

enum lock_state {
    LOCK_OPEN,
    LOCK_LOCKED,  /* permanently */
    LOCK_UNKNOWN, /* the page with the lock bit was not read */
};

/*
 * Whether a page is write-locked. The UID always is. A page of lock bits is locked once all of its
 * bits are frozen, and the config pages are locked by CFGLCK.
 */
enum lock_state lock_state(const struct nfcgw_image *image, unsigned page);

/* The pages that a password, or the key of an Ultralight C, protects. */
struct protection {
    bool known;          /* false when the config pages were not read; the rest is then zero */
    unsigned first_page; /* PAGES_MAX when no page is protected */
    bool reads;          /* reads as well as writes */
    uint8_t attempts;    /* AUTHLIM; 0 is unlimited */
};

struct protection protection_of(const struct nfcgw_image *image);

/* The bytes of memory that read as the UID or a counter, whatever is stored there. */
struct mirror {
    size_t start, end; /* byte offsets; equal when no mirror is known to be on */
};

struct mirror mirror_of(const struct nfcgw_image *image);

/*
 * What a page reads as once `written` has been accepted: lock and CC bits only ever get set,
 * frozen bits stay, and some bytes are fixed. False when that cannot be told: a secret page, a
 * counter, or a page whose old value matters and is unknown.
 */
bool page_after_write(const struct nfcgw_image *image, unsigned page,
                      const uint8_t written[NFCGW_PAGE_SIZE], uint8_t expected[NFCGW_PAGE_SIZE]);

#endif
