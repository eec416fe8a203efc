/* ECDSA verification on the curve secp128r1, from libtomcrypt. */
#ifndef CRC_ECDSA_H
#define CRC_ECDSA_H

#include <stddef.h>
#include <stdint.h>

enum {
    ECDSA_KEY_SIZE = 33,       /* 04, x, y */
    ECDSA_SIGNATURE_SIZE = 32, /* r, s */
};

enum ecdsa_result {
    ECDSA_INVALID,
    ECDSA_VALID,
    ECDSA_NO_MEMORY,
};

/* `message` is not hashed: it is taken as a number. All numbers are big-endian. */
enum ecdsa_result ecdsa_verify(const uint8_t key[ECDSA_KEY_SIZE], const uint8_t *message,
                               size_t length, const uint8_t signature[ECDSA_SIGNATURE_SIZE]);

#endif
