/* The memory of the Ultralight and NTAG family: factory contents, lock bits and the counter. */
#include "sim/chips/families.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"

enum {
    CASCADE_TAG = 0x88,
    INTERNAL_BYTE = 0x48,
    STATIC_LOCK_OFFSET = 2,
    FREEZE_BYTE = 2,
    LOCK_PAGE_FILLER = 0xBD,
    COUNTER_STEP_MASK = 0x0F,
};

/* A freeze bit, and the lock bits that can no longer be set once it is. */
struct freeze {
    uint16_t bit, frozen;
};

static const struct freeze static_freezes[] = {
    {0x0001, 0x0008}, {0x0002, 0x03F0}, {0x0004, 0xFC00}};
/* The Ultralight C and NTAG203 mix lock and freeze bits in one word. */
static const struct freeze mixed_freezes[] = {
    {0x0001, 0x000E}, {0x0010, 0x00E0}, {0x0100, 0x1000},
    {0x0200, 0x2000}, {0x0400, 0x4000}, {0x0800, 0x8000},
};

static void manufacture_ndef_area(struct sim_tag *tag)
{
    static const uint8_t empty_message[] = {0x03, 0x00, 0xFE};
    const struct sim_chip *chip = tag->chip;
    const uint8_t container[] = {0xE1, 0x10, chip->cc_size, 0x00};
    uint8_t *next = sim_tag_page(tag, SIM_FIRST_USER_PAGE);

    memcpy(sim_tag_page(tag, SIM_CC_PAGE), container, sizeof(container));
    if (chip->lock_control[0] != 0)
        next = mempcpy(next, chip->lock_control, sizeof(chip->lock_control));
    memcpy(next, empty_message, sizeof(empty_message));
}

void ultralight_manufacture(struct sim_tag *tag)
{
    static const uint8_t config[] = {0x04, 0, 0, 0xFF, 0, 0x05, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF};
    static const char key[] = "BREAKMEIFYOUCAN!";
    const struct sim_chip *chip = tag->chip;

    sim_tag_page(tag, SIM_STATIC_LOCK_PAGE)[1] = INTERNAL_BYTE;
    ultralight_fix_constants(tag);
    if (chip->factory_formatted)
        manufacture_ndef_area(tag);
    if (chip->config_page != 0)
        memcpy(sim_tag_page(tag, chip->config_page), config, sizeof(config));
    if (chip->key_page != 0) {
        sim_tag_page(tag, chip->auth0_page)[0] = (uint8_t)chip->pages;
        memcpy(sim_tag_page(tag, chip->key_page), key, sizeof(key) - 1);
    }
}

void ultralight_fix_constants(struct sim_tag *tag)
{
    const uint8_t *uid = tag->uid.bytes;
    const uint8_t first_check = CASCADE_TAG ^ uid[0] ^ uid[1] ^ uid[2];
    const uint8_t second_check = uid[3] ^ uid[4] ^ uid[5] ^ uid[6];
    const uint8_t head[] = {uid[0], uid[1], uid[2], first_check, uid[3],
                            uid[4], uid[5], uid[6], second_check};

    if (tag->chip->i2c) {
        const uint8_t sak_and_atqa[] = {0x00, 0x44, 0x00};

        memcpy(mempcpy(tag->memory, uid, tag->uid.length), sak_and_atqa, sizeof(sak_and_atqa));
        return;
    }
    memcpy(tag->memory, head, sizeof(head));
    if (tag->chip->lock_layout == SIM_LOCKS_PAIRED)
        sim_tag_page(tag, tag->chip->dynamic_lock_page)[3] = LOCK_PAGE_FILLER;
}

/* The counter is not simulated and stays 0, and the tamper loop stays closed. */
void ultralight_show_page(struct sim_tag *tag, unsigned page, uint8_t shown[NFCGW_PAGE_SIZE])
{
    const struct sim_chip *chip = tag->chip;
    const uint8_t *cfg0 = sim_tag_page(tag, chip->config_page);
    const unsigned source_bits = MAX(chip->mirror_sources, 2U);
    const unsigned sources =
        chip->mirror_sources == 1 ? 1U : (unsigned)cfg0[0] >> (8 - source_bits);
    const size_t start = cfg0[2] * 4U + (cfg0[0] >> (6 - source_bits) & 3U);
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&tag->uid);
    const char *const parts[] = {uid.text, "000000", "00000000"};
    char text[64];
    size_t length = 0;

    memcpy(shown, sim_tag_page(tag, page), NFCGW_PAGE_SIZE);
    for (unsigned i = 0; i < MIN(chip->mirror_sources, COUNT_OF(parts)); i++)
        if ((sources >> i & 1) != 0)
            length += (size_t)snprintf(text + length, sizeof(text) - length, "%s%s",
                                       length > 0 ? "x" : "", parts[i]);
    if (cfg0[2] < SIM_FIRST_USER_PAGE || start + length > chip->user_end * 4U)
        return;
    for (size_t at = page * 4U; at < (page + 1) * 4U; at++)
        if (at >= start && at < start + length)
            shown[at % 4] = (uint8_t)text[at - start];
}

static bool bit_set(const uint8_t *word, unsigned bit)
{
    return (load_le16(word) >> bit & 1) != 0;
}

static unsigned mixed_lock_bit(const struct sim_chip *chip, unsigned page)
{
    enum {
        COUNTER_BIT = 12, /* AUTH0, AUTH1 and the key follow */
        KEY_BIT = 15,
    };
    static const uint8_t user_bits[] = {1, 2, 3, 5, 6, 7};

    if (page < chip->user_end)
        return user_bits[(page - SIM_FIRST_DYNAMIC_PAGE) / chip->pages_per_lock_bit];
    return MIN(COUNTER_BIT + page - chip->counter_page, (unsigned)KEY_BIT);
}

bool ultralight_page_locked(struct sim_tag *tag, unsigned page)
{
    const struct sim_chip *chip = tag->chip;
    const uint8_t *dynamic = sim_tag_page(tag, chip->dynamic_lock_page);

    if (page == SIM_STATIC_LOCK_PAGE || page == chip->dynamic_lock_page)
        return false;
    if (page < SIM_FIRST_DYNAMIC_PAGE)
        return bit_set(sim_tag_page(tag, SIM_STATIC_LOCK_PAGE) + STATIC_LOCK_OFFSET, page);
    if (chip->lock_layout == SIM_LOCKS_NONE && chip->config_page == 0)
        return false;
    if (chip->lock_layout == SIM_LOCKS_MIXED)
        return bit_set(dynamic, mixed_lock_bit(chip, page));
    if (page < chip->user_end)
        return bit_set(dynamic, (page - SIM_FIRST_DYNAMIC_PAGE) / chip->pages_per_lock_bit);
    return tag->config_locked && page - chip->config_page <= SIM_CFG1;
}

static void set_lock_bits(uint8_t *word, const uint8_t *wanted, unsigned frozen)
{
    store_le16(word, (uint16_t)(load_le16(word) | (load_le16(wanted) & ~frozen)));
}

static void set_mixed_bits(uint8_t *word, const uint8_t *wanted, const struct freeze *freezes,
                           size_t count)
{
    unsigned frozen = 0;

    for (size_t i = 0; i < count; i++)
        if ((load_le16(word) & freezes[i].bit) != 0)
            frozen |= freezes[i].frozen;
    set_lock_bits(word, wanted, frozen);
}

/* Each bit of the third byte freezes a pair of lock bits. */
static void set_paired_bits(uint8_t *page, const uint8_t *wanted)
{
    unsigned frozen = 0;

    for (unsigned pair = 0; pair < 8; pair++)
        if ((page[FREEZE_BYTE] >> pair & 1) != 0)
            frozen |= 3U << 2 * pair;
    set_lock_bits(page, wanted, frozen);
    page[FREEZE_BYTE] |= wanted[FREEZE_BYTE];
}

/* The first write sets the counter, and later ones add to it. */
static bool count_up(uint8_t *counter, const uint8_t *bytes)
{
    const unsigned before = load_le16(counter);
    const unsigned after = before == 0 ? load_le16(bytes) : before + (bytes[0] & COUNTER_STEP_MASK);

    if (after > UINT16_MAX)
        return false;
    store_le16(counter, (uint16_t)after);
    return true;
}

bool ultralight_store(struct sim_tag *tag, unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    const struct sim_chip *chip = tag->chip;
    uint8_t *stored = sim_tag_page(tag, page);

    if (page == chip->counter_page)
        return count_up(stored, bytes);
    if (page == SIM_STATIC_LOCK_PAGE)
        set_mixed_bits(stored + STATIC_LOCK_OFFSET, bytes + STATIC_LOCK_OFFSET, static_freezes,
                       COUNT_OF(static_freezes));
    else if (page == SIM_CC_PAGE)
        store_le32(stored, load_le32(stored) | load_le32(bytes));
    else if (page != chip->dynamic_lock_page)
        memcpy(stored, bytes, NFCGW_PAGE_SIZE);
    else if (chip->lock_layout == SIM_LOCKS_MIXED)
        set_mixed_bits(stored, bytes, mixed_freezes, COUNT_OF(mixed_freezes));
    else
        set_paired_bits(stored, bytes);
    return true;
}
