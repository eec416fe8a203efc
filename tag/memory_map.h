/* A tag's memory for people: each page or block with its bytes, its lock and its purpose. */
#ifndef TAG_MEMORY_MAP_H
#define TAG_MEMORY_MAP_H

#include "tag/locks.h"

/* Whether passwords and keys are shown. The payload of a Wi-Fi record never is. */
enum memory_keys {
    KEYS_SHOWN,
    KEYS_HIDDEN,
};

struct memory_row {
    char hex[3 * NFCGW_BLOCK_SIZE]; /* with "??" for an unknown byte, and "**" for a hidden one */
    char ascii[NFCGW_BLOCK_SIZE + 1];
    char meaning[72];     /* empty for plain user memory */
    enum lock_state lock; /* LOCK_UNKNOWN for a block */
    bool unread;          /* no byte of the row was read */
    bool zero;
};

struct memory_row memory_row_at(const struct nfcgw_image *image, unsigned page,
                                enum memory_keys keys);

#endif
