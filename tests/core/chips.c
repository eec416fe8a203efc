/* The less common chips, unknown ones, and writes whose harm the tag's own bytes foretell. */
#include <string.h>

#include "tag/lego/lego.h"
#include "tests/support/changes.h"

SUITE(chips);

static void open_new(struct reader_fixture *fixture, const char *driver, enum chip_type type)
{
    sim_tag_new(&fixture->tag, type, &fixture_uid);
    fixture_open(fixture, reader_main_kind(driver));
}

static void check_refused(struct reader_fixture *fixture, unsigned page, const char *hex,
                          const char *cause)
{
    CHECK_STATUS(fixture_write(fixture, page, hex), NFCGW_ERR_GUARDED, fixture->error);
    CHECK_HAS(fixture->error.message, cause);
}

ON_MAIN_READERS(chips, are_read_whole_and_take_a_message)
{
    static const enum chip_type types[] = {
        CHIP_NTAG213_TT, CHIP_NTAG_I2C_1K, CHIP_NTAG_I2C_2K, CHIP_NTAG_I2C_PLUS_1K,
        CHIP_ST25TN512,  CHIP_ST25TN01K,   CHIP_MY_D_MOVE};
    static const char text[] = "a text that is long enough to pass page 0x10 of it";
    struct reader_fixture fixture;

    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const struct sim_chip *chip = sim_chip_find(types[i]);
        const uint8_t container[] = {0xE1, 0x10, chip->cc_size, 0x00};
        struct nfcgw_uid uid = fixture_uid;

        check_context("%s on %s", chip->name, kind->profile);
        if (chip->uid_prefix[0] != 0)
            memcpy(uid.bytes, chip->uid_prefix, sizeof(chip->uid_prefix));
        sim_tag_new(&fixture.tag, types[i], &uid);
        memcpy(sim_tag_page(&fixture.tag, CC_PAGE), container, sizeof(container));
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_type(fixture.image), chip->name);
        CHECK(nfcgw_image_complete(fixture.image));
        CHECK_OK(fixture_write_text(&fixture, text), fixture.error);
        if (chip->user_end < chip->pages)
            check_refused(&fixture, chip->user_end, "FFFFFFFF", "may never be undone");
        fixture_close(&fixture);
        CHECK_TEXT(message_of_tag(&fixture.tag), text);
    }
}

ON_MAIN_READERS(chips, an_unknown_one_is_complete_and_guarded_past_its_area)
{
    struct reader_fixture fixture;

    /* With NXP's UID, this is no chip in the table. */
    sim_tag_new(&fixture.tag, CHIP_ST25TN01K, &fixture_uid);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK(nfcgw_image_type(fixture.image) == NULL && nfcgw_image_complete(fixture.image));
    CHECK_OK(fixture_write(&fixture, 0x2B, "01020304"), fixture.error);
    check_refused(&fixture, 0x2C, "01020304", "chip is unknown");
    fixture_close(&fixture);
}

Test(chips, a_message_never_overruns_the_size_in_an_unknown_version)
{
    struct sim_chip unknown = *sim_chip_find(CHIP_NTAG213);
    struct reader_fixture fixture;
    char text[150] = "";

    unknown.version[4] = 0x7F;
    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture.tag.chip = &unknown;
    fixture_set_page(&fixture.tag, CC_PAGE, "E1101400");
    fixture_set_page(&fixture.tag, FIRST_USER_PAGE, "0300FE00");
    fixture_open(&fixture, reader_main_kind("libnfc"));
    nfcgw_options_set_irreversible(fixture.options, true);
    memset(text, 'x', sizeof(text) - 1);
    CHECK_STATUS(fixture_write_text(&fixture, text), NFCGW_ERR_GUARDED, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 0);
}

ON_MAIN_READERS(chips, a_container_that_claims_too_much_is_no_password)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_set_page(&fixture.tag, CC_PAGE, "E1103F00");
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_TEXT(nfcgw_image_type(fixture.image), "NTAG213");
    CHECK_OK(fixture_write_toy(&fixture, "Chell"), fixture.error);
    fixture_close(&fixture);
}

ON_MAIN_READERS(chips, a_mirror_stops_a_write_before_it_starts)
{
    struct reader_fixture fixture;

    sim_tag_new(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_set_page(&fixture.tag, 0x29, "54000BFF");
    fixture_open(&fixture, kind);
    CHECK_STATUS(fixture_write_text(&fixture, "a text that reaches into the mirror"),
                 NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "pages 0x0B-0x0E");
    CHECK_EQ(fixture.tag.writes_done, 0);
    CHECK_OK(fixture_write_text(&fixture, "short"), fixture.error);
    CHECK_OK(fixture_write(&fixture, 0x0B, "AA303435"), fixture.error);
    fixture_close(&fixture);
}

Test(chips, a_wrong_check_byte_is_refused_despite_consent)
{
    const struct nfcgw_uid uid = uid_of("093F8892");
    const struct bytes block = from_hex("11223344000804006263646566676869");
    const struct change change = {.kind = CHANGE_PAGE, .bytes = block.data, .length = block.length};
    struct reader_fixture fixture;

    open_new(&fixture, "cvend", CHIP_NTAG213);
    nfcgw_options_set_irreversible(fixture.options, true);
    check_refused(&fixture, 0, "04112200", "must be BF");
    check_refused(&fixture, 1, "01020408", "must be 0F");
    check_refused(&fixture, 2, "00480000", "must be 45");
    CHECK_EQ(fixture.tag.writes_done, 0);
    CHECK_OK(fixture_write(&fixture, 2, "00001000"), fixture.error);
    fixture_close(&fixture);

    sim_tag_new(&fixture.tag, CHIP_CLASSIC_1K, &uid);
    fixture_open(&fixture, reader_main_kind("sl500"));
    nfcgw_options_set_irreversible(fixture.options, true);
    CHECK_STATUS(fixture_change(&fixture, &change), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "must be 44");
    fixture_close(&fixture);
}

static enum lego_password_check check_toy(struct reader_fixture *fixture,
                                          const struct reader_kind *kind)
{
    fixture_open(fixture, kind);
    fixture->options->password_use = NFCGW_PASSWORD_LEGO;
    CHECK_OK(fixture_info(fixture), fixture->error);

    const enum lego_password_check result = fixture->image->lego_password;
    fixture_close(fixture);
    return result;
}

ON_MAIN_READERS(chips, a_toy_says_whether_it_took_its_password)
{
    const bool can = reader_can_unlock(kind);
    struct reader_fixture fixture;

    sim_tag_open_toy(&fixture.tag, CHIP_NTAG213, &fixture_uid, &fixture_chell);
    CHECK_EQ(check_toy(&fixture, kind), can ? LEGO_PASSWORD_ACCEPTED : LEGO_PASSWORD_UNCHECKED);
    fixture_set_page(&fixture.tag, 0x2B, "FFFFFFFF");
    CHECK_EQ(check_toy(&fixture, kind), can ? LEGO_PASSWORD_REFUSED : LEGO_PASSWORD_UNCHECKED);

    /* With AUTHLIM, the only attempt is the one that a toy pad makes by itself. */
    fixture_set_page(&fixture.tag, 0x2A, "03000000");
    fixture.tag.passwords_seen = 0;
    check_toy(&fixture, kind);
    CHECK_EQ(fixture.tag.passwords_seen, reader_is(kind, "toypad"));
}
