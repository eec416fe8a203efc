#include "tag/classic.h"

#include <string.h>

enum {
    SMALL_SECTORS = 32,
    SMALL_SECTOR = 4,
    LARGE_SECTOR = 16,
    LARGE_GROUP = 5, /* the blocks of a large sector that share their access bits */
    SMALL_BLOCKS = SMALL_SECTORS * SMALL_SECTOR,

    NO = 0,
    A = 1 << NFCGW_KEY_A,
    B = 1 << NFCGW_KEY_B,
};

/* The keys that may do each action, indexed by the access bits C1 C2 C3 as a number. */
static const uint8_t data_rights[][8] = {
    [CLASSIC_READ] = {A | B, A | B, A | B, B, A | B, B, A | B, NO},
    [CLASSIC_WRITE] = {A | B, NO, NO, B, B, NO, B, NO},
    [CLASSIC_READ_KEY_B] = {NO},
    [CLASSIC_WRITE_KEYS] = {NO},
};
static const uint8_t trailer_rights[][8] = {
    [CLASSIC_READ] = {A, A, A, A | B, A | B, A | B, A | B, A | B},
    [CLASSIC_WRITE] = {NO, A, NO, B, NO, B, NO, NO},
    [CLASSIC_READ_KEY_B] = {A, A, A, NO, NO, NO, NO, NO},
    [CLASSIC_WRITE_KEYS] = {A, A, NO, B, B, NO, NO, NO},
};

static unsigned sector_size(unsigned block)
{
    return block < SMALL_BLOCKS ? SMALL_SECTOR : LARGE_SECTOR;
}

unsigned classic_sector(unsigned block)
{
    if (block < SMALL_BLOCKS)
        return block / SMALL_SECTOR;
    return SMALL_SECTORS + (block - SMALL_BLOCKS) / LARGE_SECTOR;
}

unsigned classic_first_block(unsigned block)
{
    return block - block % sector_size(block);
}

unsigned classic_trailer(unsigned block)
{
    return classic_first_block(block) + sector_size(block) - 1;
}

bool classic_is_trailer(unsigned block)
{
    return block == classic_trailer(block);
}

bool classic_access_is_valid(const uint8_t access[ACCESS_BYTES])
{
    return ((access[0] & 0x0F) ^ access[1] >> 4) == 0x0F &&
           (access[0] >> 4 ^ (access[2] & 0x0F)) == 0x0F &&
           ((access[1] & 0x0F) ^ access[2] >> 4) == 0x0F;
}

static size_t key_offset(enum nfcgw_key_slot slot)
{
    return slot == NFCGW_KEY_A ? TRAILER_KEY_A : TRAILER_KEY_B;
}

static const uint8_t *trailer_part(const struct nfcgw_image *image, unsigned block, size_t offset,
                                   size_t length)
{
    offset += classic_trailer(block) * NFCGW_BLOCK_SIZE;
    return memchr(image->known + offset, false, length) == NULL ? image->bytes + offset : NULL;
}

static void set_trailer_part(struct nfcgw_image *image, unsigned block, size_t offset,
                             const uint8_t *bytes, size_t length)
{
    offset += classic_trailer(block) * NFCGW_BLOCK_SIZE;
    memmove(image->bytes + offset, bytes, length);
    memset(image->known + offset, true, length);
}

const uint8_t *classic_access(const struct nfcgw_image *image, unsigned block)
{
    return trailer_part(image, block, TRAILER_ACCESS, ACCESS_BYTES);
}

const uint8_t *classic_key(const struct nfcgw_image *image, unsigned block,
                           enum nfcgw_key_slot slot)
{
    return trailer_part(image, block, key_offset(slot), NFCGW_CLASSIC_KEY_SIZE);
}

void classic_set_access(struct nfcgw_image *image, unsigned block, const uint8_t *access)
{
    set_trailer_part(image, block, TRAILER_ACCESS, access, ACCESS_BYTES);
}

void classic_set_key(struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot,
                     const uint8_t *key)
{
    set_trailer_part(image, block, key_offset(slot), key, NFCGW_CLASSIC_KEY_SIZE);
}

void classic_forget_key(struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot)
{
    const size_t offset = key_offset(slot) + classic_trailer(block) * NFCGW_BLOCK_SIZE;

    memset(image->bytes + offset, 0, NFCGW_CLASSIC_KEY_SIZE);
    memset(image->known + offset, false, NFCGW_CLASSIC_KEY_SIZE);
}

static unsigned condition_of(const uint8_t *access, unsigned block)
{
    const unsigned index = block - classic_first_block(block);
    const unsigned group = block < SMALL_BLOCKS ? index : index / LARGE_GROUP;
    const unsigned c1 = access[1] >> (4 + group) & 1U;
    const unsigned c2 = access[2] >> group & 1U;
    const unsigned c3 = access[2] >> (4 + group) & 1U;

    return c1 << 2 | c2 << 1 | c3;
}

bool classic_allows(const struct nfcgw_image *image, unsigned block, enum nfcgw_key_slot slot,
                    enum classic_action action)
{
    const uint8_t *access = classic_access(image, block);

    if (access == NULL || !classic_access_is_valid(access))
        return false;

    /* Where the access bits make key B readable, the card refuses every action with that key. */
    const unsigned usable =
        trailer_rights[CLASSIC_READ][condition_of(access, classic_trailer(block))];
    const uint8_t *rights =
        classic_is_trailer(block) ? trailer_rights[action] : data_rights[action];
    return (rights[condition_of(access, block)] & usable & 1U << slot) != 0;
}

static bool differs(const uint8_t *old, const uint8_t *bytes, size_t length)
{
    return old == NULL || memcmp(old, bytes, length) != 0;
}

bool classic_allows_change(const struct nfcgw_image *image, unsigned block,
                           enum nfcgw_key_slot slot, const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    const bool writes = classic_allows(image, block, slot, CLASSIC_WRITE);
    const bool writes_keys = classic_allows(image, block, slot, CLASSIC_WRITE_KEYS);

    if (writes == writes_keys || !classic_is_trailer(block))
        return writes;
    /* This key may write either the keys or the access bits, so the other part must not change. */
    if (writes_keys)
        return !differs(classic_access(image, block), bytes + TRAILER_ACCESS, ACCESS_BYTES);
    return !differs(classic_key(image, block, NFCGW_KEY_A), bytes + TRAILER_KEY_A,
                    NFCGW_CLASSIC_KEY_SIZE) &&
           !differs(classic_key(image, block, NFCGW_KEY_B), bytes + TRAILER_KEY_B,
                    NFCGW_CLASSIC_KEY_SIZE);
}

bool classic_find_writer(const struct nfcgw_image *image, unsigned block,
                         const uint8_t bytes[NFCGW_BLOCK_SIZE], enum nfcgw_key_slot *slot)
{
    for (*slot = NFCGW_KEY_A; *slot <= NFCGW_KEY_B; (*slot)++)
        if (classic_key(image, block, *slot) != NULL &&
            classic_allows_change(image, block, *slot, bytes))
            return true;
    return false;
}

void classic_take_signature(struct nfcgw_image *image)
{
    const size_t offset = (CLASSIC_SIGNATURE_BLOCK - CLASSIC_HIDDEN_FIRST) * NFCGW_BLOCK_SIZE;
    const struct extras *extras = &image->extras;

    if (image->chip == chip_get(CHIP_CLASSIC_1K) && !image->has_signature &&
        memchr(extras->known + offset, false, SIGNATURE_SIZE) == NULL)
        image_set_signature(image, extras->bytes + offset);
}
