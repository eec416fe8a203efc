#ifndef CORE_READ_KEYS_H
#define CORE_READ_KEYS_H

#include "nfcgw_driver.h"

/* The next key of this length, from `*index` on, which starts at 0. NULL at the end. */
const uint8_t *keys_next(const struct nfcgw_keys *keys, size_t length, size_t *index);
/* `keys` may be NULL, here and above. */
bool keys_have(const struct nfcgw_keys *keys, size_t length);
/* The contents of a key file. */
enum nfcgw_status keys_parse(struct nfcgw_keys *keys, const uint8_t *bytes, size_t length,
                             struct nfcgw_error *error);

#endif
