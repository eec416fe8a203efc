/* The product's chip table and lock decoding, against the simulator's independent figures. */
#include <string.h>

#include "sim/chips/ultralight.h"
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
        CHECK_EQ(chip->cc_size, sheet->cc_size);
        CHECK(memcmp(chip->version, sheet->version, sizeof(sheet->version)) == 0);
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
