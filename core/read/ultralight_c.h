/* The 3DES authentication of an Ultralight C, by the reader itself or over a raw exchange. */
#ifndef CORE_READ_ULTRALIGHT_C_H
#define CORE_READ_ULTRALIGHT_C_H

#include "core/reader/reader.h"

/* Whether the driver has a way to authenticate. One of its models may still lack it. */
bool ultralight_c_supported(const struct nfcgw_driver *driver);
/* Whether this is what an Ultralight C answers to the first step. */
bool ultralight_c_is_challenge(const struct nfcgw_answer *answer);
/* One attempt. After NFCGW_ERR_REFUSED, which a wrong key gives, the tag must be selected again. */
enum nfcgw_status ultralight_c_authenticate(const struct nfcgw_reader *reader,
                                            const struct nfcgw_call *call,
                                            const struct nfcgw_tag *tag,
                                            const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE]);

#endif
