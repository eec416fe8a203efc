/*
 * The blocks are chained here, because libtomcrypt's CBC needs its global table of ciphers. Its
 * calls below fail only for a wrong key size.
 */
#include "crc/des3.h"

#include <string.h>
#include <tomcrypt.h>

static void xor_block(uint8_t block[DES3_BLOCK_SIZE], const uint8_t other[DES3_BLOCK_SIZE])
{
    for (size_t i = 0; i < DES3_BLOCK_SIZE; i++)
        block[i] ^= other[i];
}

void des3_encrypt(uint8_t *bytes, size_t length, const uint8_t key[DES3_KEY_SIZE],
                  uint8_t iv[DES3_BLOCK_SIZE])
{
    symmetric_key schedule;

    des3_setup(key, DES3_KEY_SIZE, 0, &schedule);
    for (uint8_t *block = bytes; block < bytes + length; block += DES3_BLOCK_SIZE) {
        xor_block(block, iv);
        des3_ecb_encrypt(block, block, &schedule);
        memcpy(iv, block, DES3_BLOCK_SIZE);
    }
    explicit_bzero(&schedule, sizeof(schedule));
}

void des3_decrypt(uint8_t *bytes, size_t length, const uint8_t key[DES3_KEY_SIZE],
                  uint8_t iv[DES3_BLOCK_SIZE])
{
    symmetric_key schedule;
    uint8_t ciphertext[DES3_BLOCK_SIZE];

    des3_setup(key, DES3_KEY_SIZE, 0, &schedule);
    for (uint8_t *block = bytes; block < bytes + length; block += DES3_BLOCK_SIZE) {
        memcpy(ciphertext, block, DES3_BLOCK_SIZE);
        des3_ecb_decrypt(ciphertext, block, &schedule);
        xor_block(block, iv);
        memcpy(iv, ciphertext, DES3_BLOCK_SIZE);
    }
    explicit_bzero(&schedule, sizeof(schedule));
}
