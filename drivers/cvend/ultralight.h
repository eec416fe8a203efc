/* Commands to the Ultralight or NTAG that the reader holds. Each is sent once, unless noted. */
#ifndef DRIVERS_CVEND_ULTRALIGHT_H
#define DRIVERS_CVEND_ULTRALIGHT_H

#include "drivers/cvend/session.h"

enum {
    CVEND_READ_PAGES_MAX = 33, /* 132 bytes; no read of more than 135 was ever captured */
};

/* `command` starts with an ipp_ultralight_code. */
enum nfcgw_status cvend_ultralight_command(struct cvend *cvend, const struct nfcgw_call *call,
                                           const uint8_t *command, size_t length);
/* May give fewer pages than asked for while the count's unit is still unknown. */
enum nfcgw_status cvend_ultralight_read(struct cvend *cvend, const struct nfcgw_call *call,
                                        uint8_t first, uint8_t count, struct nfcgw_answer *answer);

/* With a key, with the index of one that the reader stores, or with both. Either may be NULL. */
enum nfcgw_status cvend_ultralight_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                                const uint16_t *index, const uint8_t *key);

/* The next two also learn the count's unit, and retry a read whose reply was lost. */

/* Reads the UID pages to find a card that was not announced. Also succeeds when there is none. */
enum nfcgw_status cvend_ultralight_search(struct cvend *cvend, const struct nfcgw_call *call);
/* Checks, on the card that was announced, that a read's start counts pages. */
enum nfcgw_status cvend_ultralight_check_addressing(struct cvend *cvend,
                                                    const struct nfcgw_call *call);

#endif
