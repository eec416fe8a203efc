/* Lock bits and one-way bits. */
#include "tag/locks.h"
#include "tests/support/images.h"

SUITE(locks);

/* One letter for each page: Locked, open or unknown. */
static void check_states(const struct nfcgw_image *image, unsigned first, const char *wanted)
{
    char got[PAGES_MAX + 1] = "";

    for (unsigned i = 0; wanted[i] != '\0'; i++)
        got[i] = ".L?"[lock_state(image, first + i)];
    CHECK_TEXT(got, wanted);
}

static void check_write(const struct nfcgw_image *image, unsigned page, const char *written,
                        const char *wanted)
{
    uint8_t expected[NFCGW_PAGE_SIZE];

    CHECK_EQ(page_after_write(image, page, from_hex(written).data, expected), wanted != NULL);
    if (wanted != NULL)
        CHECK_HEX(expected, sizeof(expected), wanted);
}

Test(locks, of_a_genuine_character)
{
    struct nfcgw_image image = locked_chell();

    check_states(&image, 0, "LLLLL...........??");
    CHECK(!protection_of(&image).known);

    put_pages(&image, 0x28, "600C3FBD 0400001E C0050000");
    check_states(&image, 0x19, ".LLLL......LLLLLLL..");
    CHECK_EQ(protection_of(&image).first_page, 0x1E);
    CHECK(protection_of(&image).reads);
}

Test(locks, the_last_bit_of_an_ntag216_covers_two_pages)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG216);

    put_pages(&image, 0xE2, "00203FBD 040000FF 83050000");
    check_states(&image, 0xDF, ".LL...");
    CHECK_EQ(protection_of(&image).first_page, PAGES_MAX);
    CHECK_EQ(protection_of(&image).attempts, 3);
}

Test(locks, an_ultralight_c_mixes_lock_and_freeze_bits)
{
    struct nfcgw_image image = unread_image(CHIP_ULTRALIGHT_C);

    put_pages(&image, 0x28, "31800000 00000000 20000000 01000000");
    check_states(&image, 0x10, "............LLLL............LLLL");
    check_write(&image, 0x28, "EE100000", "31900000");
    CHECK_EQ(protection_of(&image).first_page, 0x20);
    CHECK(!protection_of(&image).reads);
}

Test(locks, one_way_bits_are_only_set)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    check_write(&image, 3, "0000000F", NULL);
    put_pages(&image, 2, "CC480200 E1101200");
    put_pages(&image, 0x28, "000001BD");
    check_write(&image, 2, "FFFFF8FF", "CC480AFC");
    check_write(&image, 3, "0000000F", "E110120F");
    check_write(&image, 0x28, "0F000200", "0C0003BD");
    check_write(&image, 4, "01020304", "01020304");
    check_write(&image, 0x2B, "01020304", NULL);
}
