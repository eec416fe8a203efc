/* Classic cards on the SL500. The frames are those captured from an SL500L-0703. */
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "core/reader/reader.h"
#include "drivers/sl500/sl500.h"
#include "tests/support/reader_fixture.h"

#ifdef WITH_sl500

SUITE(sl500_classic);

#define FACTORY_KEY "FFFFFFFFFFFF"
#define DATA        "C0FFEE0BADC0DEDEADBEEF1234567890"

static struct reader_fixture fixture;
static struct nfcgw_tag tag;
static struct nfcgw_call call;
static uint8_t block[NFCGW_BLOCK_SIZE];

static struct nfcgw_link_ops tapped_ops;
static const struct nfcgw_link_ops *true_ops;
static char sent[4096], shown[65536];

static enum nfcgw_status tap(struct nfcgw_link *link, const struct nfcgw_call *sending,
                             const uint8_t *bytes, size_t length)
{
    CHECK(strlen(sent) + HEX_SIZE(length) <= sizeof(sent));
    hex_encode(sent + strlen(sent), bytes, length);
    return true_ops->send(link, sending, bytes, length);
}

static void keep_frame(const struct nfcgw_notice *notice, void *context)
{
    (void)context;
    strncat(shown, notice->text, sizeof(shown) - strlen(shown) - 1);
}

static void select_card(void)
{
    struct nfcgw_uid found;

    call = reader_call(&fixture.error);
    CHECK_OK(sl500_driver.select(fixture.reader->device, &call, &tag, &found), fixture.error);
    tag = fixture.reader->field.present.tag[0];
}

static void start(enum chip_type type)
{
    const struct nfcgw_uid uid = uid_of("BADC0DE0");

    sim_tag_new(&fixture.tag, type, &uid);
    fixture_open(&fixture, &(struct reader_kind){"sl500", "L"});
    nfcgw_options_set_verbose(fixture.options, true);
    nfcgw_options_set_notices(fixture.options, keep_frame, NULL);
    true_ops = fixture.reader->device->link->ops;
    tapped_ops = *true_ops;
    tapped_ops.send = tap;
    fixture.reader->device->link->ops = &tapped_ops;
    select_card();
}

static enum nfcgw_status give_key(uint8_t number, enum nfcgw_key_slot slot, const char *hex)
{
    return sl500_driver.classic_key(fixture.reader->device, &call, &tag, number, slot,
                                    from_hex(hex).data);
}

static enum nfcgw_status read_block(uint8_t number)
{
    return sl500_driver.read_block(fixture.reader->device, &call, &tag, number, block);
}

static enum nfcgw_status write_block(uint8_t number, const char *hex)
{
    return sl500_driver.write_block(fixture.reader->device, &call, &tag, number,
                                    from_hex(hex).data);
}

Test(sl500_classic, sends_the_captured_requests)
{
    start(CHIP_CLASSIC_1K);
    CHECK_OK(give_key(0, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    CHECK_OK(write_block(1, DATA), fixture.error);
    CHECK_HEX(fixture.tag.memory + NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE, DATA);
    CHECK_OK(give_key(7, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    CHECK_OK(read_block(7), fixture.error);
    CHECK_HEX(block, sizeof(block), "000000000000FF078069FFFFFFFFFFFF");
    CHECK_HAS(sent, "AABB0600000001025251"
                    "AABB0600000002020404"
                    "AABB090000000302BADC0DE08A"
                    "AABB0D00000007026000FFFFFFFFFFFF65"
                    "AABB16000000090201" DATA "D9"
                    "AABB0D00000007026004FFFFFFFFFFFF61"
                    "AABB060000000802070D");
    fixture_close(&fixture);
}

Test(sl500_classic, refusals_end_with_a_select_which_also_closes_the_sector)
{
    start(CHIP_CLASSIC_4K);
    CHECK_STATUS(give_key(0xFA, NFCGW_KEY_A, "A0A1A2A3A4A5"), NFCGW_ERR_REFUSED, fixture.error);
    select_card();
    CHECK_OK(give_key(0xFA, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    CHECK_OK(read_block(0xF0), fixture.error);
    select_card();
    CHECK_STATUS(read_block(0xF0), NFCGW_ERR_REFUSED, fixture.error);
    select_card();
    CHECK_OK(give_key(0, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    CHECK_STATUS(write_block(0, DATA), NFCGW_ERR_REFUSED, fixture.error);
    fixture_close(&fixture);
}

Test(sl500_classic, a_write_whose_reply_is_lost_is_not_retried)
{
    start(CHIP_CLASSIC_1K);
    CHECK_OK(give_key(4, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    sim_fault_reply(fixture.sim, 1, SIM_FAULT_DROP);
    CHECK_STATUS(write_block(4, DATA), NFCGW_ERR_SILENT, fixture.error);
    fixture_close(&fixture);
    CHECK_EQ(fixture.tag.writes_done, 1);
}

static void open_with_long_uid(enum chip_type type, const char *profile)
{
    struct reader_kind kind = {.driver = "sl500"};

    text_copy(kind.profile, sizeof(kind.profile), profile);
    sim_tag_new(&fixture.tag, type, &fixture_uid);
    fixture_open(&fixture, &kind);
}

Test(sl500_classic, a_card_with_a_7_byte_uid_is_dumped_read_and_written)
{
    static const enum chip_type types[] = {CHIP_CLASSIC_1K, CHIP_CLASSIC_4K, CHIP_CLASSIC_MINI};
    static const char *const profiles[] = {"L", "F", "YHY523U"};

    for (size_t i = 0; i < COUNT_OF(types) * COUNT_OF(profiles); i++) {
        struct nfcgw_plan *plan = NULL;

        open_with_long_uid(types[i % COUNT_OF(types)], profiles[i / COUNT_OF(types)]);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_TEXT(nfcgw_image_type(fixture.image), fixture.tag.chip->name);
        CHECK_OK(nfcgw_plan_page(fixture.reader, NULL, 5, from_hex(DATA).data, NFCGW_BLOCK_SIZE,
                                 &plan, &fixture.error),
                 fixture.error);
        CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
        nfcgw_plan_free(plan);
        CHECK_OK(fixture_read(&fixture, 5, 5), fixture.error);
        CHECK_HEX(nfcgw_image_page(fixture.image, 5), NFCGW_BLOCK_SIZE, DATA);
        CHECK_STATUS(fixture_read(&fixture, 0xF0, 0xF0),
                     fixture.tag.chip->pages > 0xF0 ? NFCGW_OK : NFCGW_ERR_USAGE, fixture.error);
        CHECK_OK(fixture_dump(&fixture), fixture.error);
        CHECK(image_pages(fixture.image, 0, fixture.tag.chip->pages) != NULL);
        CHECK(memcmp(nfcgw_image_page(fixture.image, 0), fixture.tag.memory,
                     3 * NFCGW_BLOCK_SIZE) == 0);
        fixture_close(&fixture);
    }
}

Test(sl500_classic, any_sector_that_opens_shows_a_7_byte_card_to_be_a_classic)
{
    const struct bytes trailer = from_hex("112233445566 7F078869 665544332211");

    open_with_long_uid(CHIP_CLASSIC_1K, "L");
    memcpy(fixture.tag.memory + 3 * NFCGW_BLOCK_SIZE, trailer.data, trailer.length);
    nfcgw_options_set_verbose(fixture.options, true);
    nfcgw_options_set_notices(fixture.options, keep_frame, NULL);
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "no known key opens all of sector 0;");
    CHECK(image_pages(fixture.image, 4, 60) != NULL);
    fixture_close(&fixture);
    CHECK_HAS(shown, "(data left out)");
    CHECK(!strstr(shown, FACTORY_KEY));
}

Test(sl500_classic, a_7_byte_card_that_no_key_opens_keeps_its_type_unknown)
{
    open_with_long_uid(CHIP_CLASSIC_1K, "RC632");
    CHECK_STATUS(fixture_dump(&fixture), NFCGW_ERR_PASSWORD, fixture.error);
    CHECK_HAS(fixture.error.message, "a Classic card with other keys");
    CHECK(fixture.image->chip == NULL);
    fixture_close(&fixture);
}

Test(sl500_classic, no_key_is_logged)
{
    start(CHIP_CLASSIC_1K);
    CHECK_OK(give_key(4, NFCGW_KEY_A, FACTORY_KEY), fixture.error);
    CHECK_OK(write_block(7, "112233445566 FF078069 665544332211"), fixture.error);
    CHECK_OK(read_block(7), fixture.error);
    CHECK_HEX(block + 10, NFCGW_CLASSIC_KEY_SIZE, "665544332211");
    CHECK_OK(give_key(4, NFCGW_KEY_B, "665544332211"), fixture.error);
    fixture_close(&fixture);
    CHECK_HAS(shown, "Classic authenticate 0x04 with key B [secret]");
    CHECK_HAS(shown, "read: ok (data left out) [AABB1600DEAD080200]");
    CHECK(!strstr(shown, FACTORY_KEY) && !strstr(shown, "112233") && !strstr(shown, "665544"));
}

#endif
