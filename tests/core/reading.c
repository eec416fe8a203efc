/* Roll-over, limits and types, as the library works them out through each kind of reader. */
#include <string.h>

#include "tests/support/reader_fixture.h"

SUITE(reading);

ON_MAIN_READERS(reading, finds_every_start_of_protection)
{
    struct rig rig;

    for (uint8_t first = 0; first <= 0x2D; first++) {
        rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
        rig_protect(&rig.tag, "11223344", first, ACCESS_PROT);
        rig_open(&rig, kind);
        check_context("%s %s, AUTH0 0x%02X", kind->driver, kind->profile, first);

        const enum nfcgw_status status = rig_dump(&rig);
        CHECK_STATUS(status, first < 0x2B ? NFCGW_ERR_PASSWORD : NFCGW_OK, rig.error);
        rig_check_pages(&rig, MIN(first, 0x2BU));
        if (first > FIRST_USER_PAGE)
            CHECK_TEXT(nfcgw_image_type(rig.image), "NTAG213");
        rig_close(&rig);
    }
}

ON_MAIN_READERS(reading, a_tag_that_refuses_every_read_is_not_said_to_need_a_password)
{
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_protect(&rig.tag, "11223344", 0, ACCESS_PROT);
    rig_open(&rig, kind);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, "tag 045C31A27E1980 refused every read");
    CHECK_HAS(rig.error.message, "may need a password");
    rig_check_pages(&rig, 0);
    CHECK_STATUS(rig_write(&rig, 8, "01020304"), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, "refused every read");

    if (rig_can_unlock(kind)) {
        rig_give_password(&rig, "11223344");
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 0x2B);
    }
    rig_close(&rig);
}

ON_MAIN_READERS(reading, keeps_user_pages_that_look_like_a_roll_over)
{
    static const unsigned copies[] = {0x06, 0x10, 0x1E, 0x2D, 0x41, 0x7F};
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG215, &rig_uid);
    for (size_t i = 0; i < COUNT_OF(copies); i++)
        memcpy(sim_tag_page(&rig.tag, copies[i]), sim_tag_page(&rig.tag, 0), 3 * NFCGW_PAGE_SIZE);
    rig_open(&rig, kind);
    CHECK_OK(rig_dump(&rig), rig.error);
    rig_check_pages(&rig, 133);
    rig_close(&rig);
}

ON_MAIN_READERS(reading, a_copy_of_page_0_and_one_missed_command_make_no_smaller_chip)
{
    struct rig rig;

    for (unsigned commands = 1; commands <= 8; commands++) {
        rig_filled_tag(&rig.tag, CHIP_MF0UL21, &rig_uid);
        rig_set_page(&rig.tag, CC_PAGE, "00000000");
        memcpy(sim_tag_page(&rig.tag, FIRST_DYNAMIC_PAGE), rig.tag.memory, NFCGW_PAGE_SIZE);
        rig_open(&rig, kind);
        sim_lift_after(rig.sim, &rig.tag, commands, false, &rig.tag);
        if (rig_dump(&rig) == NFCGW_OK)
            rig_check_pages(&rig, chip_visible_end(rig.tag.chip));
        rig_close(&rig);
    }
}

ON_MAIN_READERS(reading, is_not_misled_by_the_capability_container)
{
    static const char *const containers[] = {"00000000", "E1100600", "E1101200", "F110FFEE"};
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(containers); i++) {
        rig_filled_tag(&rig.tag, CHIP_NTAG215, &rig_uid);
        rig_set_page(&rig.tag, CC_PAGE, containers[i]);
        rig_open(&rig, kind);
        CHECK_OK(rig_dump(&rig), rig.error);
        rig_check_pages(&rig, 133);
        CHECK_OK(rig_info(&rig), rig.error);
        CHECK_TEXT(nfcgw_image_type(rig.image), "NTAG215");
        rig_close(&rig);
    }
}

ON_MAIN_READERS(reading, tells_apart_the_chips_that_share_a_container)
{
    static const enum chip_type types[] = {CHIP_NTAG203, CHIP_ULTRALIGHT_C, CHIP_NTAG213};
    struct rig rig;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        rig_filled_tag(&rig.tag, types[i], &rig_uid);
        rig_set_page(&rig.tag, CC_PAGE, "E1101200");
        rig_open(&rig, kind);
        CHECK_OK(rig_info(&rig), rig.error);
        CHECK_TEXT(nfcgw_image_type(rig.image), rig.tag.chip->name);
        rig_check_no_wrong_page(&rig);
        rig_close(&rig);
    }
}

ON_MAIN_READERS(reading, info_skips_what_it_does_not_need)
{
    struct rig rig;

    sim_tag_new(&rig.tag, CHIP_NTAG216, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(rig_info(&rig), rig.error);
    CHECK_TEXT(nfcgw_image_type(rig.image), "NTAG216");
    CHECK(nfcgw_image_page(rig.image, 0x80) == NULL);
    CHECK(sim_counters(rig.sim).tag_commands <= 12);
    rig_close(&rig);
}

ON_MAIN_READERS(reading, a_range_ends_where_the_tag_does)
{
    uint8_t bytes[NFCGW_PAGE_SIZE];
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, kind);
    CHECK_OK(rig_read(&rig, 0x29, 0x2C), rig.error);
    CHECK_HEX(nfcgw_image_page(rig.image, 0x29), NFCGW_PAGE_SIZE, "040000FF");
    rig_check_no_wrong_page(&rig);
    CHECK_STATUS(nfcgw_read_page(rig.reader, NULL, 0x2B, bytes, &rig.error), NFCGW_ERR_REFUSED,
                 rig.error);
    CHECK_STATUS(rig_read(&rig, 0x2C, 0x2D), NFCGW_ERR_USAGE, rig.error);
    CHECK_HAS(rig.error.message, "NTAG213 has pages 0x00-0x2C");
    CHECK_STATUS(rig_read(&rig, 5, 4), NFCGW_ERR_USAGE, rig.error);
    rig_close(&rig);
}

ON_MAIN_READERS(reading, a_range_gives_what_lies_below_the_protection)
{
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_protect(&rig.tag, "11223344", 0x0A, ACCESS_PROT);
    rig_open(&rig, kind);
    CHECK_OK(rig_read(&rig, 7, 9), rig.error);
    CHECK(image_pages(rig.image, 7, 3) != NULL);
    rig_check_no_wrong_page(&rig);
    CHECK_STATUS(rig_read(&rig, 8, 0x0B), NFCGW_ERR_PASSWORD, rig.error);
    CHECK(image_pages(rig.image, 8, 2) != NULL);
    CHECK_EQ(image_known_end(rig.image), 0x0A);
    CHECK_STATUS(rig_read(&rig, 0x0D, 0x0E), NFCGW_ERR_PASSWORD, rig.error);
    CHECK_HAS(rig.error.message, "pages 0x0A and up");
    rig_close(&rig);
}

ON_MAIN_READERS(reading, stops_when_cancelled)
{
    const volatile sig_atomic_t cancel = 1;
    struct rig rig;

    rig_filled_tag(&rig.tag, CHIP_NTAG213, &rig_uid);
    rig_open(&rig, kind);
    nfcgw_options_set_cancel(rig.options, &cancel);
    CHECK_STATUS(rig_dump(&rig), NFCGW_ERR_CANCELLED, rig.error);
    rig_close(&rig);
}
