/* Finding and decoding NDEF messages. All of them are synthetic. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/plan.h"
#include "tag/report.h"
#include "tests/support/images.h"
#include "tests/support/run.h"

SUITE(ndef);

static struct nfcgw_image ntag215(const char *user_pages)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG215);

    zero_pages(&image, 0, 0x85);
    put_pages(&image, CC_PAGE, "E1103E00");
    put_pages(&image, FIRST_USER_PAGE, user_pages);
    return image;
}

static void check_record(const char *hex, enum ndef_kind kind, const char *text)
{
    const struct bytes bytes = from_hex(hex);
    struct ndef_record record;
    size_t offset = 0;

    for (size_t length = 0; length < bytes.length; length++)
        CHECK(!ndef_parse_record(bytes.data, length, &offset, &record));
    CHECK(ndef_parse_record(bytes.data, bytes.length, &offset, &record));
    CHECK_EQ(record.kind, kind);
    CHECK_TEXT(record.text, text);
    CHECK_EQ(offset, bytes.length);
}

Test(ndef, texts)
{
    check_record("D1010554 02656E 4869", NDEF_TEXT, "Hi");
    check_record("D1010754 82656E 004800E9", NDEF_TEXT, "Hé");
    check_record("D1010954 82656E FFFE4800E900", NDEF_TEXT, "Hé");
    check_record("D1010954 82656E FEFFD83DDE00", NDEF_TEXT, "\U0001F600");
    check_record("D1010354 00 FF41", NDEF_TEXT, "\uFFFDA");
    check_record("D1010254 0565", NDEF_OTHER, "");
    check_record("D1010054", NDEF_OTHER, "");
}

Test(ndef, uris)
{
    check_record("D1010255 0461", NDEF_URI, "https://a");
    check_record("D1010255 2361", NDEF_URI, "urn:nfc:a");
    check_record("D1010255 2461", NDEF_URI, "a");
    check_record("C9 01 00000002 02 55 6964 0531", NDEF_URI, "tel:1");
}

Test(ndef, chunks_are_joined_and_a_broken_chain_is_malformed)
{
    static const char *const broken[] = {"B1010254 0041", "F1010254 0041 56000142",
                                         "B1010254 0041 51010154 42", "D6000142"};
    struct ndef_record record;

    check_record("B1010254 00C3 360000 560001A9", NDEF_TEXT, "é");
    for (size_t i = 0; i < COUNT_OF(broken); i++) {
        const struct bytes bytes = from_hex(broken[i]);
        size_t offset = 0;

        CHECK(!ndef_parse_record(bytes.data, bytes.length, &offset, &record));
        CHECK_EQ(offset, 0);
    }
}

static const char *reported(const struct nfcgw_image *image, const char *path)
{
    cJSON *object = cJSON_CreateObject();

    report_add_ndef(&object, image);
    char *json = json_finish(object);
    const char *value = json_at(text_printf("%s", json), path);
    free(json);
    return value;
}

Test(ndef, media_types)
{
#define LE_OOB "application/vnd.bluetooth.le.oob"
#define WSC    "application/vnd.wfa.wsc"
    static const struct {
        const char *type, *payload, *path, *value;
    } cases[] = {
        {"Text/X-vCard; charset=utf-8", "4869", "ndef.0.text", "Hi"},
        {"text/plain", "FFFE48006900", "ndef.0.text", "Hi"},
        {"application/ld+json", "7B7D", "ndef.0.text", "{}"},
        {"image/png", "4869", "ndef.0.text", NULL},
        {LE_OOB, "021C00 081B060504030201 01 03084869", "ndef.0.bluetooth",
         "{\"address\":\"01:02:03:04:05:06\",\"name\":\"Hi\"}"},
        {LE_OOB, "03094869", "ndef.0.bluetooth", "{\"address\":null,\"name\":\"Hi\"}"},
        {LE_OOB, "081B0605", "ndef.0.bluetooth", NULL},
        {WSC, "104A000110 100E000C 104500024869 100300020001", "ndef.0.wifi",
         "{\"ssid\":\"Hi\",\"security\":\"open\",\"key\":null}"},
        {WSC, "100E000C 104500024869 100300020022", "ndef.0.wifi.security", "WPA/WPA2"},
        {WSC, "100E0006 104500034869", "ndef.0.wifi", NULL},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const size_t type = strlen(cases[i].type), payload = from_hex(cases[i].payload).length;
        const char *hex = text_printf("03%02zX D2%02zX%02zX", 3 + type + payload, type, payload);

        for (const char *letter = cases[i].type; *letter != '\0'; letter++)
            hex = text_printf("%s%02X", hex, (unsigned)*letter);

        const struct nfcgw_image image = ntag215(text_printf("%s%s", hex, cases[i].payload));
        check_context("case %zu", i);
        CHECK_TEXT(reported(&image, "ndef.0.name"), cases[i].type);
        if (cases[i].value == NULL)
            CHECK(reported(&image, cases[i].path) == NULL);
        else
            CHECK_TEXT(reported(&image, cases[i].path), cases[i].value);
    }
}

Test(ndef, a_network_is_encoded_as_one_credential)
{
    const struct nfcgw_record network = {
        .kind = NFCGW_RECORD_WIFI, .value = "Hi", .key = "12345678"};
    struct ndef_bytes message;
    struct nfcgw_error error;

    CHECK_OK(ndef_encode(&message, &network, 1, &error), error);
    CHECK_HEX(
        message.bytes, message.length,
        "D21731 6170706C69636174696F6E2F766E642E7766612E777363 100E002D 1026000101 104500024869"
        "100300020020 100F00020008 102700083132333435363738 10200006FFFFFFFFFFFF");
}

Test(ndef, each_status)
{
    static const char *const cases[][2] = {
        {"0306 D10102550461", "ok"}, {"0300FE", "empty"},
        {"0303 D00000", "empty"},    {"FE", "empty"},
        {"03FF0FFF", "damaged"},     {"0304 D1010255", "damaged"},
    };
    struct nfcgw_image image;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        image = ntag215(cases[i][0]);
        CHECK_TEXT(reported(&image, "ndef_status"), cases[i][1]);
    }
    image_forget_page(&image, 5);
    CHECK_TEXT(reported(&image, "ndef_status"), "unread");
    put_pages(&image, CC_PAGE, "00000000");
    CHECK_TEXT(reported(&image, "ndef_status"), "none");
}

Test(ndef, other_tlvs_are_skipped)
{
    const struct nfcgw_image image = ntag215("00 0103A00C34 0203F00404 FDFF0002FE03 0303D00000 FE");
    const struct ndef_message message = ndef_find(&image);

    CHECK_EQ(message.state, NDEF_PRESENT);
    CHECK_EQ(message.tlv_position, 17);
    CHECK_EQ(message.first_page, 8);
    CHECK_EQ(message.end_page, 10);
    CHECK_HEX(message.bytes, message.length, "D00000");
}

Test(ndef, a_message_may_fill_the_user_pages_and_no_more)
{
    struct nfcgw_image image = ntag215("03FF01F4");

    CHECK_EQ(ndef_find(&image).length, 500);
    image.chip = NULL;
    CHECK_EQ(ndef_find(&image).length, 500);
    image = ntag215("03FF01F5");
    CHECK_EQ(ndef_find(&image).state, NDEF_MALFORMED);
}

Test(ndef, asks_for_the_pages_that_it_lacks)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    CHECK_EQ(ndef_find(&image).needed_first, CC_PAGE);
    put_pages(&image, CC_PAGE, "E1101200 030BD101");
    CHECK_EQ(ndef_find(&image).state, NDEF_UNREAD);
    CHECK_EQ(ndef_find(&image).needed_first, 5);
    CHECK_EQ(ndef_find(&image).needed_end, 8);
}

Test(ndef, absent_without_a_container_or_message)
{
    struct nfcgw_image image = ntag215("FE 0300");

    CHECK_EQ(ndef_find(&image).state, NDEF_ABSENT);
    put_pages(&image, CC_PAGE, "00000000 0300FE00");
    CHECK_EQ(ndef_find(&image).state, NDEF_ABSENT);
}

/* Blocks 6 and 8 of a Classic card: the sector trailer between them is not in the area. */
Test(ndef, an_area_with_a_gap_is_written_and_read)
{
    static struct plan plan;
    const struct bytes bytes = from_hex("0102030405060708090A0B0C0D0E0F101112");
    struct ndef_area area = {.page_size = NFCGW_BLOCK_SIZE};
    struct nfcgw_image image = unread_image(CHIP_CLASSIC_1K);

    ndef_area_append(&area, 6 * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE);
    ndef_area_append(&area, 8 * NFCGW_BLOCK_SIZE, NFCGW_BLOCK_SIZE);
    plan.before = image;
    plan_ndef_in(&plan, &area, 0, bytes.data, bytes.length);
    CHECK_EQ(plan.count, 3);
    CHECK_EQ(plan.writes[0].page, 6);
    CHECK_HEX(plan.writes[0].bytes, 3, "0300FE");
    CHECK_EQ(plan.writes[1].page, 8);
    CHECK_HEX(plan.writes[1].bytes, 6, "0F101112FE00");

    planned_write_apply(&plan.writes[2], &image);
    CHECK_EQ(ndef_find_in(&image, &area).needed_first, 8);
    planned_write_apply(&plan.writes[1], &image);

    const struct ndef_message message = ndef_find_in(&image, &area);
    CHECK_HEX(message.bytes, message.length, "0102030405060708090A0B0C0D0E0F101112");
}
