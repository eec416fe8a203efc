/* The product's chip table and lock decoding, against the simulator's independent figures. */
#include <string.h>

#include "sim/chips/families.h"
#include "tag/locks.h"
#include "tests/support/changes.h"

SUITE(datasheets);

static const struct sim_chip *datasheet_of(enum chip_type type)
{
    const struct sim_chip *sheet = sim_chip_find(type);

    CHECKF(sheet != NULL, "chip %u has no row in sim/chips/datasheets.c", (unsigned)type);
    check_context("%s", sheet->name);
    return sheet;
}

/* The freeze bits of the user pages, of the counter, and of AUTH0, AUTH1 and the key. */
static unsigned mixed_freeze_bits(const struct sim_chip *sheet)
{
    if (sheet->lock_layout != SIM_LOCKS_MIXED)
        return 0;
    return sheet->key_page != 0 ? 0x0F11 : 0x0111;
}

static void check_identification(const struct chip *chip, const struct sim_chip *sheet)
{
    const bool is_ev1 = sheet->version[2] == 0x03;
    struct sim_tag tag;

    CHECK(memcmp(chip->version, sheet->version, sizeof(sheet->version)) == 0);
    CHECK_EQ(chip->other_subtype, is_ev1 || sheet->type == CHIP_NTAG210_MICRO ? 0x02 : 0);
    CHECK_EQ(chip->maker, sheet->uid_prefix[0]);
    CHECK_EQ(chip->uid_family, sheet->uid_prefix[1]);
    CHECK_EQ(chip->plain_uid, sheet->i2c);
    CHECK_EQ(chip->mirror, sheet->mirror_sources);
    CHECK_EQ(chip->saks[0], sheet->sak);
    CHECK(memcmp(chip->saks + 1, sheet->other_saks, sizeof(sheet->other_saks)) == 0);

    /* Only a DESFire always has a 7-byte UID, so only its ATQA includes that bit. */
    if (sheet->family == NFCGW_FAMILY_DESFIRE) {
        sim_tag_new(&tag, sheet->type, &fixture_uid);
        CHECK_EQ(chip->atqa, tag.atqa);
    } else {
        CHECK_EQ(chip->atqa != 0 ? chip->atqa : 0x0004, sheet->atqa);
    }
}

static void check_factory_contents(const struct chip *chip, const struct sim_chip *sheet)
{
    bool usual = sheet->generic && sheet->cc_size != 0;
    bool shares_cc_size = false;

    for (const struct sim_chip *other = sim_chips; other->name != NULL; other++) {
        if (other == sheet || other->cc_size != sheet->cc_size)
            continue;
        shares_cc_size |= other->lock_control[0] != 0;
        usual &= !other->generic || other->pages > sheet->pages;
    }
    CHECK_EQ(chip->cc_size, sheet->cc_size);
    CHECK_EQ(chip->comes_formatted, sheet->factory_formatted);
    CHECK_EQ(chip->usual_for_cc, usual);
    /* Page 4 is needed where it tells the usual chip from another with the same CC. */
    if ((usual && shares_cc_size) || !all_zero(chip->factory_page4, NFCGW_PAGE_SIZE))
        CHECK(memcmp(chip->factory_page4, sheet->lock_control, NFCGW_PAGE_SIZE) == 0);
}

/* The names that other tools use are not figures, and are left to the tests of the formats. */
Test(datasheets, every_column_of_the_chip_table_matches)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        const struct sim_chip *sheet = datasheet_of(type);
        const struct chip *chip = chip_get(type);

        CHECK_EQ(chip->type, type);
        CHECK_TEXT(chip->name, sheet->name);
        CHECK_EQ(chip->family, sheet->family);
        CHECK_EQ(chip->pages, sheet->pages);
        CHECK_EQ(chip->readable_pages, sheet->readable_pages);
        CHECK_EQ(chip->user_end, sheet->user_end);
        CHECK_EQ(chip->dynamic_lock_page, sheet->dynamic_lock_page);
        CHECK_EQ(chip->pages_per_lock_bit, sheet->pages_per_lock_bit);
        CHECK_EQ(chip->counter_page, sheet->counter_page);
        CHECK_EQ(chip->config_page, sheet->config_page);
        CHECK_EQ(chip->key_config_page, sheet->auth0_page);
        CHECK_EQ(chip->mixed_freeze_bits, mixed_freeze_bits(sheet));
        check_identification(chip, sheet);
        check_factory_contents(chip, sheet);
    }
}

/* Sets one bit of the lock word at this offset in memory, and compares every user page. */
static void check_lock_bit(const struct sim_chip *sheet, size_t offset, unsigned bit)
{
    struct sim_tag tag;

    sim_tag_new(&tag, sheet->type, &fixture_uid);
    store_le16(tag.memory + offset, (uint16_t)(1U << bit));

    const struct nfcgw_image image = image_of_tag(&tag);
    for (unsigned page = SIM_CC_PAGE; page < sheet->user_end; page++)
        CHECKF((lock_state(&image, page) == LOCK_LOCKED) == ultralight_page_locked(&tag, page),
               "bit %u of page 0x%02zX has the wrong effect on page 0x%02X", bit,
               offset / NFCGW_PAGE_SIZE, page);
}

Test(datasheets, every_lock_bit_locks_the_same_pages)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        const struct sim_chip *sheet = datasheet_of(type);

        if (sheet->family != NFCGW_FAMILY_ULTRALIGHT)
            continue;
        for (unsigned bit = 0; bit < 16; bit++) {
            check_lock_bit(sheet, SIM_STATIC_LOCK_PAGE * NFCGW_PAGE_SIZE + 2, bit);
            if (sheet->lock_layout != SIM_LOCKS_NONE)
                check_lock_bit(sheet, (size_t)sheet->dynamic_lock_page * NFCGW_PAGE_SIZE, bit);
        }
    }
}
