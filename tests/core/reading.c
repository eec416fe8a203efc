/* Roll-over, limits and types, as the library works them out through each kind of reader. */
#include <string.h>

#include "tests/support/reader_fixture.h"

SUITE(reading);

ON_MAIN_READERS(reading, finds_every_start_of_protection)
{
    struct reader_fixture fixture;

    for (uint8_t first = 0; first <= 0x2D; first++) {
        fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
        fixture_protect(&fixture.tag, "11223344", first, ACCESS_PROT);
        fixture_open(&fixture, kind);
        check_context("%s %s, AUTH0 0x%02X", kind->driver, kind->profile, first);

        const enum nfcgw_status status = fixture_dump(&fixture);
        CHECK_STATUS(status, first < 0x2B ? NFCGW_ERR_PASSWORD : NFCGW_OK, fixture.error);
        fixture_check_pages(&fixture, MIN(first, 0x2BU));
        if (first > FIRST_USER_PAGE)
            CHECK_TEXT(nfcgw_image_type(fixture.image), "NTAG213");
        fixture_close(&fixture);
    }
}

ON_MAIN_READERS(reading, a_tag_that_refuses_every_read_is_not_said_to_need_a_password)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0, ACCESS_PROT);
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "tag 045C31A27E1980 refused every read");
    CHECK_HAS(fixture.error.message, "may need a password");
    fixture_check_pages(&fixture, 0);
    CHECK_STATUS(fixture_write(&fixture, 8, "01020304"), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "refused every read");

    if (reader_can_unlock(kind)) {
        fixture_give_password(&fixture, "11223344");
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 0x2B);
    }
    fixture_close(&fixture);
}

ON_MAIN_READERS(reading, keeps_user_pages_that_look_like_a_roll_over)
{
    static const unsigned copies[] = {0x06, 0x10, 0x1E, 0x2D, 0x41, 0x7F};
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG215, &fixture_uid);
    for (size_t i = 0; i < COUNT_OF(copies); i++)
        memcpy(sim_tag_page(&fixture.tag, copies[i]), sim_tag_page(&fixture.tag, 0),
               3 * NFCGW_PAGE_SIZE);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_check_pages(&fixture, 133);
    fixture_close(&fixture);
}

ON_MAIN_READERS(reading, a_copy_of_page_0_and_one_missed_command_make_no_smaller_chip)
{
    struct reader_fixture fixture;

    for (unsigned commands = 1; commands <= 8; commands++) {
        fixture_filled_tag(&fixture.tag, CHIP_MF0UL21, &fixture_uid);
        fixture_set_page(&fixture.tag, CC_PAGE, "00000000");
        memcpy(sim_tag_page(&fixture.tag, FIRST_DYNAMIC_PAGE), fixture.tag.memory, NFCGW_PAGE_SIZE);
        fixture_open(&fixture, kind);
        sim_lift_after(fixture.sim, &fixture.tag, commands, false, &fixture.tag);
        if (fixture_dump(&fixture) == NFCGW_OK)
            fixture_check_pages(&fixture, chip_visible_end(chip_get(fixture.tag.chip->type)));
        fixture_close(&fixture);
    }
}

ON_MAIN_READERS(reading, is_not_misled_by_the_capability_container)
{
    static const char *const containers[] = {"00000000", "E1100600", "E1101200", "F110FFEE"};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(containers); i++) {
        fixture_filled_tag(&fixture.tag, CHIP_NTAG215, &fixture_uid);
        fixture_set_page(&fixture.tag, CC_PAGE, containers[i]);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        fixture_check_pages(&fixture, 133);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_type(fixture.image), "NTAG215");
        fixture_close(&fixture);
    }
}

ON_MAIN_READERS(reading, tells_apart_the_chips_that_share_a_container)
{
    static const enum chip_type types[] = {CHIP_NTAG203, CHIP_ULTRALIGHT_C, CHIP_NTAG213};
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        fixture_filled_tag(&fixture.tag, types[i], &fixture_uid);
        fixture_set_page(&fixture.tag, CC_PAGE, "E1101200");
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_type(fixture.image), fixture.tag.chip->name);
        fixture_check_no_wrong_page(&fixture);
        fixture_close(&fixture);
    }
}

ON_MAIN_READERS(reading, info_skips_what_it_does_not_need)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG216, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_info(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_type(fixture.image), "NTAG216");
    CHECK(nfcgw_image_page(fixture.image, 0x80) == NULL);
    CHECK(sim_counters(fixture.sim).tag_commands <= 12);
    fixture_close(&fixture);
}

ON_MAIN_READERS(reading, a_range_ends_where_the_tag_does)
{
    uint8_t bytes[NFCGW_PAGE_SIZE];
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_read(&fixture, 0x29, 0x2C), fixture.error);
    CHECK_HEX(nfcgw_image_page(fixture.image, 0x29), NFCGW_PAGE_SIZE, "040000FF");
    fixture_check_no_wrong_page(&fixture);
    CHECK_STATUS(nfcgw_read_page(fixture.reader, NULL, 0x2B, bytes, &fixture.error),
                 NFCGW_ERR_REFUSED, fixture.error);
    CHECK_STATUS(fixture_read(&fixture, 0x2C, 0x2D), NFCGW_ERR_USAGE, fixture.error);
    CHECK_HAS(fixture.error.message, "NTAG213 has pages 0x00-0x2C");
    CHECK_STATUS(fixture_read(&fixture, 5, 4), NFCGW_ERR_USAGE, fixture.error);
    fixture_close(&fixture);
}

ON_MAIN_READERS(reading, a_range_gives_what_lies_below_the_protection)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&fixture.tag, "11223344", 0x0A, ACCESS_PROT);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_read(&fixture, 7, 9), fixture.error);
    CHECK(image_pages(fixture.image, 7, 3) != NULL);
    fixture_check_no_wrong_page(&fixture);
    CHECK_STATUS(fixture_read(&fixture, 8, 0x0B), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK(image_pages(fixture.image, 8, 2) != NULL);
    CHECK_EQ(image_known_end(fixture.image), 0x0A);
    CHECK_STATUS(fixture_read(&fixture, 0x0D, 0x0E), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "pages 0x0A and up");
    fixture_close(&fixture);
}

ON_MAIN_READERS(reading, stops_when_cancelled)
{
    const volatile sig_atomic_t cancel = 1;
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, kind);
    nfcgw_options_set_cancel(fixture.options, &cancel);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_CANCELLED, fixture.error);
    fixture_close(&fixture);
}
