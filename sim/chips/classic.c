/* A simulated MIFARE Classic card. It has no cipher, since readers hide that from the host. */
#include "sim/chips/families.h"

#include <string.h>

enum {
    COMMAND_READ = 0x30,
    COMMAND_WRITE = 0xA0,
    NAK_NOT_ALLOWED = 0x4,

    FIRST_LARGE_BLOCK = 128,
    KEY_A_AT = 0,
    ACCESS_AT = 6,
    KEY_B_AT = 10,

    HIDDEN_FIRST_BLOCK = 64,
    HIDDEN_END_BLOCK = 72,
    SIGNATURE_BLOCK = 69,
    SECOND_MAD_BLOCK = 64,
};

/* The key that is allowed, for access bits C1 C2 C3 = 000 to 111: A, B, both (*) or none (-). */
static const char data_readers[] = "***B*B*-";
static const char data_writers[] = "*--BB-B-";
static const char key_writers[] = "AA-BB---";
static const char access_writers[] = "-A-B-B--";
static const char key_b_readers[] = "AAA-----";

static uint8_t *block_bytes(struct sim_tag *tag, unsigned block)
{
    return tag->memory + block * NFCGW_BLOCK_SIZE;
}

static unsigned trailer_of(unsigned block)
{
    return block | (block < FIRST_LARGE_BLOCK ? 3 : 15);
}

/* Each access bit is stored twice, once inverted. A mismatch blocks the sector for good. */
static bool access_bits_valid(const uint8_t *trailer)
{
    const uint8_t *access = trailer + ACCESS_AT;
    const unsigned inverted = access[0] | (access[1] & 0x0FU) << 8;
    const unsigned plain = (unsigned)access[1] >> 4 | (unsigned)access[2] << 4;

    return (inverted ^ plain) == 0xFFF;
}

static bool permits(struct sim_tag *tag, const char *who, unsigned block)
{
    const uint8_t *access = block_bytes(tag, trailer_of(block)) + ACCESS_AT;
    const unsigned group = block < FIRST_LARGE_BLOCK ? block % 4 : block % 16 / 5;
    const unsigned condition = (access[1] >> (4 + group) & 1U) << 2 |
                               (access[2] >> group & 1U) << 1 | (access[2] >> (4 + group) & 1U);

    return who[condition] == '*' || who[condition] == (tag->key_slot == NFCGW_KEY_A ? 'A' : 'B');
}

/* If key B is readable it counts as data: it authenticates, but grants no access. */
static bool is_open(struct sim_tag *tag, unsigned block)
{
    const unsigned trailer = trailer_of(block);

    return tag->authenticated && trailer == tag->open_trailer &&
           access_bits_valid(block_bytes(tag, trailer)) &&
           (tag->key_slot == NFCGW_KEY_A || !permits(tag, "BBB-----", trailer));
}

void classic_manufacture(struct sim_tag *tag)
{
    static const uint8_t transport[NFCGW_BLOCK_SIZE] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF,
                                                        0xFF, 0x07, 0x80, 0x69, 0xFF, 0xFF,
                                                        0xFF, 0xFF, 0xFF, 0xFF};
    const uint8_t *uid = tag->uid.bytes;
    uint8_t *next = mempcpy(tag->memory, uid, tag->uid.length);

    if (tag->uid.length == 4)
        *next++ = uid[0] ^ uid[1] ^ uid[2] ^ uid[3];
    *next++ = tag->sak;
    *next++ = (uint8_t)tag->atqa;
    *next = (uint8_t)(tag->atqa >> 8);
    for (unsigned block = 0; block < tag->chip->pages; block++)
        if (block == trailer_of(block))
            memcpy(block_bytes(tag, block), transport, sizeof(transport));
}

static unsigned block_count(const struct sim_tag *tag)
{
    return tag->hidden_sectors ? HIDDEN_END_BLOCK : tag->chip->pages;
}

/* Only key B of sector 17 is modelled. It may read the signature, and nothing may write it. */
void classic_add_hidden_sectors(struct sim_tag *tag)
{
    static const uint8_t access_and_key_b[] = {0x70, 0xF0, 0xF8, 0x00, 0x4B,
                                               0x79, 0x1B, 0xEA, 0x7B, 0xCC};

    tag->hidden_sectors = true;
    memcpy(block_bytes(tag, SIGNATURE_BLOCK), tag->signature, SIM_SIGNATURE_SIZE);
    memcpy(block_bytes(tag, trailer_of(SIGNATURE_BLOCK)) + ACCESS_AT, access_and_key_b,
           sizeof(access_and_key_b));
}

void classic_copy_hidden_sectors(struct sim_tag *tag, const struct nfcgw_image *image)
{
    if (tag->chip->type != CHIP_CLASSIC_1K ||
        (!image->has_signature && image->extras.page_count == 0))
        return;
    classic_add_hidden_sectors(tag);
    for (size_t i = 0; i < (HIDDEN_END_BLOCK - HIDDEN_FIRST_BLOCK) * NFCGW_BLOCK_SIZE; i++)
        if (image->extras.known[i])
            block_bytes(tag, HIDDEN_FIRST_BLOCK)[i] = image->extras.bytes[i];
}

/* A directory that gives every sector to NDEF. The first two bytes are its CRC and info byte. */
static void put_directory(struct sim_tag *tag, unsigned block, uint8_t crc, uint8_t info)
{
    static const uint8_t key_and_access[] = {0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5, 0x78, 0x77, 0x88};
    uint8_t *const trailer = block_bytes(tag, trailer_of(block));
    uint8_t *next = block_bytes(tag, block);

    *next++ = crc;
    *next++ = info;
    while (next < trailer) {
        *next++ = 0x03;
        *next++ = 0xE1;
    }
    next = mempcpy(trailer, key_and_access, sizeof(key_and_access));
    *next = tag->chip->pages > SECOND_MAD_BLOCK ? 0xC2 : 0xC1;
}

void classic_format_ndef(struct sim_tag *tag)
{
    static const uint8_t key_and_access[] = {0xD3, 0xF7, 0xD3, 0xF7, 0xD3,
                                             0xF7, 0x7F, 0x07, 0x88, 0x40};
    static const uint8_t empty_message[] = {0x03, 0x00, 0xFE};

    for (unsigned block = 0; block < tag->chip->pages; block = trailer_of(block) + 1)
        memcpy(block_bytes(tag, trailer_of(block)), key_and_access, sizeof(key_and_access));
    put_directory(tag, 1, 0x14, 0x01);
    if (tag->chip->pages > SECOND_MAD_BLOCK)
        put_directory(tag, SECOND_MAD_BLOCK, 0xE8, 0x01);
    memcpy(block_bytes(tag, 4), empty_message, sizeof(empty_message));
}

bool classic_authenticate(struct sim_tag *tag, uint8_t block, enum nfcgw_key_slot slot,
                          const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    const uint8_t *trailer = block_bytes(tag, trailer_of(block));

    tag->open_trailer = (uint8_t)trailer_of(block);
    tag->key_slot = slot;
    tag->authenticated =
        block < block_count(tag) && memcmp(trailer + (slot == NFCGW_KEY_A ? KEY_A_AT : KEY_B_AT),
                                           key, NFCGW_CLASSIC_KEY_SIZE) == 0;
    return tag->authenticated;
}

static bool read_block(struct sim_tag *tag, unsigned block, uint8_t *bytes)
{
    memcpy(bytes, block_bytes(tag, block), NFCGW_BLOCK_SIZE);
    if (block != trailer_of(block))
        return permits(tag, data_readers, block);
    memset(bytes + KEY_A_AT, 0, NFCGW_CLASSIC_KEY_SIZE);
    if (!permits(tag, key_b_readers, block))
        memset(bytes + KEY_B_AT, 0, NFCGW_CLASSIC_KEY_SIZE);
    return true;
}

static bool may_write(struct sim_tag *tag, unsigned block)
{
    if (block == trailer_of(block))
        return permits(tag, key_writers, block) || permits(tag, access_writers, block);
    return block != 0 && permits(tag, data_writers, block);
}

/* In a sector trailer, the fields that the current key may not write keep their value. */
static void write_block(struct sim_tag *tag, unsigned block, const uint8_t *bytes)
{
    const bool data = block != trailer_of(block);
    const bool keys = data || permits(tag, key_writers, block);
    const bool access = data || permits(tag, access_writers, block);

    for (unsigned i = 0; i < NFCGW_BLOCK_SIZE; i++) {
        const bool is_access_byte = i >= ACCESS_AT && i < KEY_B_AT;

        if ((is_access_byte && access) || (!is_access_byte && keys))
            block_bytes(tag, block)[i] = bytes[i];
    }
    tag->writes_done++;
}

void classic_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer)
{
    const uint8_t awaited = tag->write_page;

    tag->write_page = 0;
    *answer = (struct sim_answer){.outcome = SIM_NAK, .nak_code = NAK_NOT_ALLOWED};
    if (awaited != 0 && length == NFCGW_BLOCK_SIZE) {
        write_block(tag, awaited, command);
        answer->outcome = SIM_ACK;
    } else if (awaited != 0 || length != 2 || !is_open(tag, command[1])) {
        return;
    } else if (command[0] == COMMAND_READ && read_block(tag, command[1], answer->bytes)) {
        answer->outcome = SIM_DATA;
        answer->length = NFCGW_BLOCK_SIZE;
    } else if (command[0] == COMMAND_WRITE && may_write(tag, command[1])) {
        tag->write_page = command[1];
        answer->outcome = SIM_ACK;
    }
}
