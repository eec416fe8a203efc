/* The user's list of passwords, Classic keys and Ultralight C keys. */
#ifndef CORE_READ_KEYS_H
#define CORE_READ_KEYS_H

#include "nfcgw_driver.h"

/* Iterates over the keys of this length. Start with `*index` at 0. Returns NULL at the end. */
const uint8_t *keys_next(const struct nfcgw_keys *keys, size_t length, size_t *index);
size_t keys_count(const struct nfcgw_keys *keys, size_t length);
/* `keys` may be NULL, here and above. */
bool keys_have(const struct nfcgw_keys *keys, size_t length);
/* Adds the keys from the contents of a key file: text, or a Proxmark3 binary. */
enum nfcgw_status keys_parse(struct nfcgw_keys *keys, const uint8_t *bytes, size_t length,
                             struct nfcgw_error *error);

#endif
