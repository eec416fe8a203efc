/* The Tiny Encryption Algorithm of Wheeler and Needham (not XTEA), on little-endian words. */
#ifndef CRC_TEA_H
#define CRC_TEA_H

#include <stdint.h>

enum {
    TEA_BLOCK_SIZE = 8,
    TEA_KEY_SIZE = 16,
};

void tea_encrypt(uint8_t block[TEA_BLOCK_SIZE], const uint8_t key[TEA_KEY_SIZE]);
void tea_decrypt(uint8_t block[TEA_BLOCK_SIZE], const uint8_t key[TEA_KEY_SIZE]);

#endif
