/* Two-key triple DES in CBC mode, from libtomcrypt. */
#ifndef CRC_DES3_H
#define CRC_DES3_H

#include <stddef.h>
#include <stdint.h>

enum {
    DES3_BLOCK_SIZE = 8,
    DES3_KEY_SIZE = 16,
};

/*
 * Both work in place on whole blocks. They leave the last block of ciphertext in `iv`, so that the
 * next call continues the chain.
 */
void des3_encrypt(uint8_t *bytes, size_t length, const uint8_t key[DES3_KEY_SIZE],
                  uint8_t iv[DES3_BLOCK_SIZE]);
void des3_decrypt(uint8_t *bytes, size_t length, const uint8_t key[DES3_KEY_SIZE],
                  uint8_t iv[DES3_BLOCK_SIZE]);

#endif
