#include "crc/tea.h"

#include "base/bytes.h"

#define DELTA UINT32_C(0x9E3779B9)

enum {
    CYCLES = 32,
    HALF_BLOCK = TEA_BLOCK_SIZE / 2,
    HALF_KEY = TEA_KEY_SIZE / 2,
};

static uint32_t mix(uint32_t word, uint32_t cycle, const uint8_t key[HALF_KEY])
{
    return ((word << 4) + load_le32(key)) ^ (word + cycle * DELTA) ^
           ((word >> 5) + load_le32(key + sizeof(word)));
}

void tea_encrypt(uint8_t block[TEA_BLOCK_SIZE], const uint8_t key[TEA_KEY_SIZE])
{
    uint32_t left = load_le32(block);
    uint32_t right = load_le32(block + HALF_BLOCK);

    for (uint32_t cycle = 1; cycle <= CYCLES; cycle++) {
        left += mix(right, cycle, key);
        right += mix(left, cycle, key + HALF_KEY);
    }
    store_le32(block, left);
    store_le32(block + HALF_BLOCK, right);
}

void tea_decrypt(uint8_t block[TEA_BLOCK_SIZE], const uint8_t key[TEA_KEY_SIZE])
{
    uint32_t left = load_le32(block);
    uint32_t right = load_le32(block + HALF_BLOCK);

    for (uint32_t cycle = CYCLES; cycle >= 1; cycle--) {
        right -= mix(left, cycle, key + HALF_KEY);
        left -= mix(right, cycle, key);
    }
    store_le32(block, left);
    store_le32(block + HALF_BLOCK, right);
}
