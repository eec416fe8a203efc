/* The originality signature: the chip maker's signature of the UID. See docs/signature.md. */
#ifndef TAG_SIGNATURE_H
#define TAG_SIGNATURE_H

#include "tag/image.h"

enum signature_state {
    SIGNATURE_ABSENT,
    SIGNATURE_NO_KEY, /* no key verifies it, but this chip may use one that nfcgw lacks */
    SIGNATURE_INVALID,
    SIGNATURE_VALID,
    SIGNATURE_NO_MEMORY,
};

struct signature_check {
    enum signature_state state;
    const char *maker; /* who signed it, or should have */
};

/* Takes about a millisecond for each key that it tries. */
struct signature_check signature_check(const struct nfcgw_image *image);

#endif
