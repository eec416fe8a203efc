/* What the cVEND can do to a tag beyond the common operations. */
#ifndef DRIVERS_CVEND_DRIVER_H
#define DRIVERS_CVEND_DRIVER_H

#include "drivers/cvend/session.h"

/* The operation `ultralight_key`, with the index of a stored key besides. Either may be NULL. */
enum nfcgw_status cvend_authenticate(struct cvend *cvend, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, const uint16_t *index,
                                     const uint8_t *key);

#endif
