/* The chip table and its look-ups. */
#include "tests/support/images.h"

SUITE(chip);

Test(chip, is_found_by_its_name)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++)
        CHECK_EQ(chip_by_name(chip_get(type)->name)->type, type);
    CHECK(chip_by_name("NTAG214") == NULL);
}

Test(chip, needs_the_whole_version)
{
    CHECK_TEXT(chip_by_version(from_hex("0004040201000F03").data)->name, "NTAG213");
    CHECK_TEXT(chip_by_version(from_hex("0004030201000B03").data)->name, "MF0UL11");
    /* An NTAG I2C has the size code of an NTAG216. */
    CHECK_TEXT(chip_by_version(from_hex("0004040502011303").data)->name, "NTAG I2C 1K");
    CHECK_TEXT(chip_by_version(from_hex("0053040201000F03").data)->name, "NTAG213");
    CHECK(chip_by_version(from_hex("0004040204000F03").data) == NULL);
    CHECK(chip_by_version(from_hex("0000000000000000").data) == NULL);
}

Test(chip, family_follows_from_atqa_and_sak)
{
    CHECK_EQ(nfcgw_family_of(0x0044, 0x00), NFCGW_FAMILY_ULTRALIGHT);
    CHECK_EQ(nfcgw_family_of(0x0004, 0x08), NFCGW_FAMILY_CLASSIC);
    CHECK_EQ(nfcgw_family_of(0x0344, 0x20), NFCGW_FAMILY_DESFIRE);
    CHECK_EQ(nfcgw_family_of(0x0004, 0x20), NFCGW_FAMILY_OTHER);
}

Test(chip, last_pages_have_their_roles)
{
    static const enum page_role ntag213[] = {PAGE_USER, PAGE_DYNAMIC_LOCK, PAGE_AUTH0, PAGE_ACCESS,
                                             PAGE_PWD,  PAGE_PACK,         PAGE_BEYOND};
    static const enum page_role ultralight_c[] = {
        PAGE_USER, PAGE_DYNAMIC_LOCK, PAGE_COUNTER, PAGE_AUTH0, PAGE_ACCESS, PAGE_KEY, PAGE_KEY};

    for (unsigned i = 0; i < COUNT_OF(ntag213); i++) {
        CHECK_EQ(chip_page_role(chip_get(CHIP_NTAG213), 0x27 + i), ntag213[i]);
        CHECK_EQ(chip_page_role(chip_get(CHIP_ULTRALIGHT_C), 0x27 + i), ultralight_c[i]);
    }
}
