/* NDEF on MIFARE Classic cards, the order of keys, and the EV1's signature. */
#include <stdlib.h>
#include <string.h>

#include "crc/crc.h"
#include "sim/chips/families.h"
#include "tag/classic.h"
#include "tag/ndef/mad.h"
#include "tag/plans/plan.h"
#include "tests/support/reader_fixture.h"

SUITE(classic_ndef);

static void skip_without_classic(const struct reader_kind *kind)
{
    skip_unless(reader_has_classic(kind), "this reader cannot read Classic cards");
}

static void put(struct reader_fixture *fixture, unsigned block, size_t offset, const char *hex)
{
    const struct bytes bytes = from_hex(hex);

    memcpy(fixture->tag.memory + block * NFCGW_BLOCK_SIZE + offset, bytes.data, bytes.length);
}

static void make_card(struct reader_fixture *fixture, enum chip_type type, bool formatted)
{
    sim_tag_new(&fixture->tag, type, &(struct nfcgw_uid){4, {0xBA, 0xDC, 0x0D, 0xE0}});
    if (formatted)
        classic_format_ndef(&fixture->tag);
}

static enum nfcgw_status write_text(struct reader_fixture *fixture, const char *text)
{
    struct nfcgw_plan *plan = NULL;
    enum nfcgw_status status =
        nfcgw_plan_text(fixture->reader, NULL, "en", text, &plan, &fixture->error);

    if (status == NFCGW_OK)
        status = nfcgw_apply(fixture->reader, plan, &fixture->error);
    nfcgw_plan_free(plan);
    return status;
}

static void check_json(const struct nfcgw_image *image, const char *part)
{
    char *json = nfcgw_image_json(image);

    CHECK_HAS(json, part);
    free(json);
}

static void check_info(struct reader_fixture *fixture, const char *part)
{
    CHECK_OK(fixture_info(fixture), fixture->error);
    check_json(fixture->image, part);
}

Test(classic_ndef, the_crc_has_its_catalogued_check_value)
{
    CHECK_EQ(crc8_mad((const uint8_t *)"123456789", 9), 0x99);
}

Test(classic_ndef, only_a_short_uid_that_starts_with_08_is_random)
{
    struct nfcgw_image image = {.tag.uid = uid_of("08112233")};

    check_json(&image, "\"uid_random\":true");
    image.tag.uid = uid_of("08112233445566");

    char *json = nfcgw_image_json(&image);
    CHECK(strstr(json, "uid_random") == NULL);
    free(json);
}

ON_MAIN_READERS(classic_ndef, info_reads_only_the_sectors_of_the_message)
{
    struct reader_fixture fixture;

    skip_without_classic(kind);
    make_card(&fixture, CHIP_CLASSIC_4K, true);
    put(&fixture, 4, 0, "0000 0308 D101045504612E62 FE");
    fixture_open(&fixture, kind);
    check_info(&fixture, "\"uri\":\"https://a.b\"");
    CHECK_EQ(image_known_end(fixture.image), 8);
    CHECK(nfcgw_image_page(fixture.image, 5) == NULL);
    fixture_close(&fixture);
}

ON_EVERY_READER(classic_ndef, a_text_a_url_and_a_network_read_back_and_are_erased)
{
    static const struct nfcgw_record records[] = {
        {.kind = NFCGW_RECORD_TEXT, .value = "hello"},
        {.kind = NFCGW_RECORD_URI, .value = "https://example.org/a"},
        {.kind = NFCGW_RECORD_WIFI, .value = "Home", .key = "open sesame"},
    };
    struct reader_fixture fixture;
    struct nfcgw_plan *plan = NULL;

    skip_without_classic(kind);
    make_card(&fixture, CHIP_CLASSIC_1K, true);
    const struct sim_tag empty = fixture.tag;
    fixture_open(&fixture, kind);
    CHECK_OK(
        nfcgw_plan_ndef(fixture.reader, NULL, records, COUNT_OF(records), &plan, &fixture.error),
        fixture.error);
    CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
    nfcgw_plan_free(plan);
    check_info(&fixture, "\"ndef_status\":\"ok\"");
    check_json(fixture.image, "\"text\":\"hello\"");
    check_json(fixture.image, "\"uri\":\"https://example.org/a\"");
    check_json(fixture.image, "\"ssid\":\"Home\"");
    check_json(fixture.image, "\"key\":\"open sesame\"");

    CHECK_OK(nfcgw_plan_ndef_erase(fixture.reader, NULL, &plan, &fixture.error), fixture.error);
    CHECK_OK(nfcgw_apply(fixture.reader, plan, &fixture.error), fixture.error);
    nfcgw_plan_free(plan);
    check_info(&fixture, "\"ndef_status\":\"empty\"");
    fixture_close(&fixture);
    CHECK(memcmp(fixture.tag.memory, empty.memory, sizeof(empty.memory)) == 0);
}

/* Wherever the TLV starts in its block, each write but the last leaves an empty message. */
Test(classic_ndef, an_interrupted_write_leaves_an_empty_message)
{
    static struct plan plan;
    struct reader_fixture fixture;
    uint8_t message[300];

    memset(message, 0x55, sizeof(message));
    for (size_t start = 0; start <= NFCGW_BLOCK_SIZE; start++) {
        check_context("start %zu", start);
        make_card(&fixture, CHIP_CLASSIC_1K, true);
        put(&fixture, 4, 0, "000000");
        put(&fixture, 4, start, "0308 D101045504612E62 FE");
        plan = (struct plan){0};
        image_set_chip(&plan.before, chip_get(CHIP_CLASSIC_1K), false);
        for (unsigned block = 0; block < fixture.tag.chip->pages; block++)
            image_set_page(&plan.before, block, fixture.tag.memory + block * NFCGW_BLOCK_SIZE);
        CHECK_OK(plan_ndef(&plan, message, sizeof(message), &fixture.error), fixture.error);
        CHECK(plan.count > 0);
        for (size_t i = 0; i < plan.count; i++) {
            image_set_page(&plan.before, plan.writes[i].page, plan.writes[i].bytes);

            const struct ndef_message found = ndef_find(&plan.before);
            CHECK_EQ(found.state, NDEF_PRESENT);
            CHECK_EQ(found.length, i + 1 < plan.count ? 0 : sizeof(message));
        }
    }
}

ON_MAIN_READERS(classic_ndef, a_long_message_continues_in_the_second_directory)
{
    struct reader_fixture fixture;
    char text[801] = {0};

    skip_without_classic(kind);
    for (size_t i = 0; i + 1 < sizeof(text); i++)
        text[i] = (char)('a' + i % 23);
    make_card(&fixture, CHIP_CLASSIC_1K, true);
    fixture_open(&fixture, kind);
    CHECK_STATUS(write_text(&fixture, text), NFCGW_ERR_GUARDED, fixture.error);
    CHECK_HAS(fixture.error.message, "has 720;");
    fixture_close(&fixture);

    make_card(&fixture, CHIP_CLASSIC_4K, true);
    const struct sim_tag before = fixture.tag;
    fixture_open(&fixture, kind);
    CHECK_OK(write_text(&fixture, text), fixture.error);
    check_info(&fixture, text);
    fixture_close(&fixture);
    for (unsigned block = 0; block < PAGES_MAX; block++)
        if (classic_is_trailer(block) || classic_sector(block) == 0 || classic_sector(block) == 16)
            CHECK(memcmp(fixture.tag.memory + block * NFCGW_BLOCK_SIZE,
                         before.memory + block * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE) == 0);
}

ON_MAIN_READERS(classic_ndef, a_card_that_cannot_take_a_message_says_why)
{
    static const struct {
        unsigned block, offset;
        const char *hex;
        enum ndef_state state;
        enum nfcgw_status status;
        const char *cause;
    } cases[] = {
        {3, 0, "FFFFFFFFFFFFFF078069", NDEF_ABSENT, NFCGW_ERR_GUARDED, "not formatted"},
        {3, 0, "112233445566787788C1112233445566", NDEF_UNREAD, NFCGW_ERR_PASSWORD, "sector 0"},
        {1, 0, "15", NDEF_MALFORMED, NFCGW_ERR_GUARDED, "wrong CRC"},
        {7, 6, "078F0F43", NDEF_PRESENT, NFCGW_ERR_GUARDED, "read-only"},
        {7, 0, "1122334455667F078840112233445566", NDEF_UNREAD, NFCGW_ERR_PASSWORD, "block 4"},
    };
    struct reader_fixture fixture;

    skip_without_classic(kind);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check_context("%s", cases[i].cause);
        make_card(&fixture, CHIP_CLASSIC_MINI, true);
        put(&fixture, cases[i].block, cases[i].offset, cases[i].hex);
        fixture_open(&fixture, kind);
        CHECK_OK(fixture_info(&fixture), fixture.error);
        CHECK_EQ(ndef_find(fixture.image).state, cases[i].state);
        CHECK_STATUS(write_text(&fixture, "hello"), cases[i].status, fixture.error);
        CHECK_HAS(fixture.error.message, cases[i].cause);
        fixture_close(&fixture);
        CHECK_EQ(fixture.tag.writes_done, 0);
    }
}

/* The card leaves long before a search through the dictionary could end. */
ON_MAIN_READERS(classic_ndef, public_keys_come_before_a_long_dictionary)
{
    struct reader_fixture fixture;

    skip_without_classic(kind);
    struct nfcgw_keys *keys = nfcgw_keys_new();
    for (unsigned i = 0; i < 2000; i++) {
        const uint8_t key[NFCGW_CLASSIC_KEY_SIZE] = {1, (uint8_t)i, (uint8_t)(i >> 8)};

        CHECK_OK(nfcgw_keys_add(keys, key, sizeof(key), &fixture.error), fixture.error);
    }
    make_card(&fixture, CHIP_CLASSIC_MINI, true);
    fixture_open(&fixture, kind);
    nfcgw_options_set_keys(fixture.options, keys);
    sim_lift_after(fixture.sim, &fixture.tag, 200, false, NULL);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    fixture_close(&fixture);
    nfcgw_keys_free(keys);
}

ON_MAIN_READERS(classic_ndef, a_dump_reads_the_signature_of_an_ev1)
{
    struct reader_fixture fixture;

    skip_without_classic(kind);
    make_card(&fixture, CHIP_CLASSIC_1K, false);
    for (size_t i = 0; i < SIM_SIGNATURE_SIZE; i++)
        fixture.tag.signature[i] = (uint8_t)(i + 1);
    classic_add_hidden_sectors(&fixture.tag);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK(fixture.image->has_signature);
    CHECK(memcmp(fixture.image->signature, fixture.tag.signature, SIGNATURE_SIZE) == 0);
    CHECK_EQ(image_known_end(fixture.image), 64);
    fixture_close(&fixture);
}

Test(classic_ndef, a_file_gives_its_message)
{
    struct nfcgw_image *image = NULL;
    struct nfcgw_error error;

    CHECK_OK(nfcgw_image_load(&image, "tests/fuzz/seeds/ndef/ndef-classic-mad.bin", &error), error);
    check_json(image, "\"https://example.com/aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa\"");
    nfcgw_image_free(image);
}
