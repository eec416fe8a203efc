/* Pasted tables, and files whose size misleads. All of these are synthetic. */
#include <string.h>

#include "tag/classic.h"
#include "tag/formats/formats.h"
#include "tests/support/images.h"
#include "tests/support/run.h"

SUITE(formats_pasted);

#define HEAD    "0471679A 5A544280 CC480000"
#define BLOCK   "68 65 6C 6C  6F 20 62 6C  6F 63 6B 20  66 6F 75 72"
#define TRAILER "00 00 00 00  00 00 FF 07  80 69 FF FF  FF FF FF FF"
#define HEX_ROW "04 71 67 9a 5a 54 42 80  cc 48 00 00 e1 10 12 00"

static struct formats_warning warning;

static struct nfcgw_image parsed(const uint8_t *bytes, size_t length)
{
    struct nfcgw_error error;
    struct nfcgw_image image;

    CHECK_OK(formats_parse(&image, bytes, length, &warning, &error), error);
    return image;
}

static struct nfcgw_image parsed_text(const char *text)
{
    check_context("%s", text);
    return parsed((const uint8_t *)text, strlen(text));
}

Test(formats_pasted, every_table_gives_page_16)
{
    static const char *const tables[] = {
        "[=]   0/0x00 | 04 71 67 9A |   | .qg.\n[=]   1/0x01 | 5A 54 42 80 |   | ZTB.\n"
        "[=]  16/0x10 | \033[32m01 02 03 04\033[0m | 0 | ....\n",
        "Page  0  1  2  3\n  0   04 71 67 9A\n  1   5A 54 42 80\n  9   00 00 00 00\n"
        " 10   00 00 00 00\n 16   01 02 03 04\n",
        "000: 04 71 67 9a (UID)\n001: 5a 54 42 80\n004: 01 02 03 04 |....|\n*\n011: 01 02 03 04\n",
        "```text\nBlock: 00 \u2013 04 71 67 9A\nBlock: 01 \u2014 5A 54 42 80\n"
        "Block: 10 \u2013 01\u00A002 03 04\n```\n",
        "Page 0x00: 0x04 0x71 0x67 0x9A\nPage 0x01: 5A544280\nPage 0x10: 01 02 03 04  abcd\n",
        "00000000  " HEX_ROW "  |.qg.ZTB..H......|\n"
        "00000010  01 02 03 04 00 00 00 00  00 00 00 00 00 00 00 00  |................|\n*\n"
        "00000050\n",
        "```json\n{\"FileType\":\"mfu\",\"blocks\":{\"0\":\"0471679A\",\"1\":\"5A544280\","
        "\"16\":\"01020304\"}}\n```",
    };

    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const struct nfcgw_image image = parsed_text(tables[i]);

        CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, CHELL_UID);
        CHECK_HEX(nfcgw_image_page(&image, 16), NFCGW_PAGE_SIZE, "01020304");
        CHECK_TEXT(warning.text, "");
    }
}

Test(formats_pasted, classic_tables_need_no_block_0)
{
    static const char *const tables[] = {
        "   1      7   " TRAILER "  [ 0 0 1 ]\n          4   " BLOCK "  [ 0 0 0 ]\n",
        "[=]   1 |   4 | " BLOCK " | hello\n[=]     |   5 | " BLOCK " | hello\n",
        "[ " BLOCK " ] Addr. 04 : DATA\n",
        "[04] rwi  " BLOCK " |hello block four|\n",
        "+Sector: 1\n" BLOCK "\n" BLOCK "\n" BLOCK "\n------------FF078069FFFFFFFFFFFF\n",
    };

    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const struct nfcgw_image image = parsed_text(tables[i]);

        CHECK_TEXT(nfcgw_image_type(&image), "Classic 1K");
        CHECK_HEX(nfcgw_image_page(&image, 4), NFCGW_BLOCK_SIZE, BLOCK);
        CHECK(classic_key(&image, 4, NFCGW_KEY_A) == NULL);
        CHECK_HAS(warning.text, "UID is unknown");
    }
}

Test(formats_pasted, one_bad_byte_is_unknown)
{
    static const char *const tables[] = {
        "0: 04 71 67 9A\n1: 5A 54 42 80\n3: E1 1O 12 00\n",
        "0: 04 71 67 9A\n1: 5A 54 42 80\n3: E1 1 12 00\n",
        "\n0471679A5A544280\nCC480000E11O1200\n",
        "\n\n00000000: 0471 679a 5a54 4280 cc48 0000 e11g 1200  .qg.ZTB..H......\n",
    };

    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const struct nfcgw_image image = parsed_text(tables[i]);

        CHECK(!image.known[13] && image.known[14] && image.bytes[14] == 0x12);
        CHECK_HAS(warning.text, "line 3");
    }
}

Test(formats_pasted, a_bad_byte_after_a_proxmark_header_is_unknown)
{
    const struct nfcgw_image image =
        parsed_text(text_printf("0004040201000F0300000003%088d" HEAD "E11O1200\n", 0));

    CHECK_TEXT(nfcgw_image_type(&image), "NTAG213");
    CHECK(image.known[12] && !image.known[13] && image.known[14]);
    CHECK_HAS(warning.text, "line 1");
}

Test(formats_pasted, xxd_rows_may_be_wider_than_a_block)
{
    const struct nfcgw_image image = parsed_text(
        "00000000: 0471 679a 5a54 4280 cc48 0000 e110 1200 0102 0304 0506 0708  .qg.ZTB.\n"
        "00000018: 6162 6364                                                    abcd\n");

    CHECK_HEX(image.bytes + 16, 12, "01020304 05060708 61626364");
    CHECK_EQ(image_known_end(&image), 7);
}

Test(formats_pasted, bad_tables_name_the_cause)
{
    static const char *const cases[][2] = {
        {"0: 04 71 67 9A\n1: 5A 54 42 80\n2: CC 48 00\n", "line 3 lacks"},
        {"0: 04 71 67 9A\n1: 5A 54 42 80\n2: CC 48 00 00 00\n", "line 3 lacks"},
        {"0: 04 71 67 9A\n1: " BLOCK "\n", "line 2 has 16 bytes"},
        {"Page Hex ASCII Meaning\n0x00 04 71 67 9A\n0x01 5A 54 42 80\n", "table for people"},
        {"0000000 7104 9a67 545a 8042 48cc 0000 10e1 0012\n", "swapped"},
        {"00000000  " HEX_ROW "\n00000020  " HEX_ROW "\n", "line 2 starts at offset 0x20"},
        {"00000000  " HEX_ROW "\n*\n", "cut short"},
        {"0471679A5A544280\nCC480000E11O12O0\n", "line 2 is not whole bytes"},
        {"{\"tag\":100,\"data\":[]}", "type 100"},
        {"{\"tag\":1100,\"uid\":\"" CHELL_UID "\",\"data\":[[],[1,2,3,256]]}", "data[1]"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *text = cases[i][0];
        struct nfcgw_error error;
        struct nfcgw_image image;

        CHECK_STATUS(formats_parse(&image, (const uint8_t *)text, strlen(text), NULL, &error),
                     NFCGW_ERR_INPUT, error);
        CHECK_HAS(error.message, cases[i][1]);
    }
}

Test(formats_pasted, taginfo_gives_the_version_and_signature)
{
    const struct nfcgw_image image = parsed_text(
        "Vendor ID: NXP (0x04)\nType: NTAG (0x04)\nSubtype: 50 pF (0x02)\nMajor version: 1 (0x01)\n"
        "Minor version: V0 (0x00)\nStorage size: 144 bytes (0x0F)\nProtocol: ISO (0x03)\n"
        "* r: 0x102030405060708090A0B0C0D0E0F10\n* s: 0x1112131415161718191A1B1C1D1E1F20\n"
        "ID: 04:71:67:5A:54:42:80\n[2A] .  80 05 -- -- (ACCESS)\n");

    CHECK_HEX(image.version, VERSION_SIZE, "0004040201000F03");
    CHECK_HEX(image.signature, SIGNATURE_SIZE,
              "0102030405060708090A0B0C0D0E0F10 1112131415161718191A1B1C1D1E1F20");
    CHECK_HEX(nfcgw_image_page(&image, 0x2A), NFCGW_PAGE_SIZE, "80050000");
}

Test(formats_pasted, a_raw_file_is_not_judged_by_its_size_alone)
{
    static const struct {
        const char *start;
        size_t size;
        const char *type;
        bool complete;
    } cases[] = {
        {HEAD "E1101200", 64, "NTAG213", false}, {HEAD "E1103E00", 180, "NTAG215", false},
        {HEAD "E1101200", 172, "NTAG213", true}, {HEAD "F110FFEE", 532, "NTAG215", true},
        {HEAD "F110FFEE", 572, "NTAG215", true}, {"0102030404080400", 1152, "Classic 1K", true},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint8_t file[1152] = {0};
        const struct bytes start = from_hex(cases[i].start);

        check_context("%zu bytes", cases[i].size);
        memcpy(file, start.data, start.length);
        file[571] = file[1151] = cases[i].size > 540;

        const struct nfcgw_image image = parsed(file, cases[i].size);
        CHECK_TEXT(nfcgw_image_type(&image), cases[i].type);
        CHECK_EQ(nfcgw_image_complete(&image), cases[i].complete);
        CHECK_EQ(image.auth, NFCGW_AUTH_NOT_NEEDED);
        CHECK_EQ(image.has_signature, cases[i].size == 572);
        CHECK_EQ(image.extras.page_count, cases[i].size == 1152 ? 8 : 0);
    }
}

Test(formats_pasted, other_bytes_of_a_dumps_size_get_a_warning)
{
    uint8_t file[1024];

    for (size_t i = 0; i < sizeof(file); i++)
        file[i] = (uint8_t)(i * 7);
    parsed(file, 80);
    CHECK_HAS(warning.text, "may not be a dump");
    parsed(file, sizeof(file));
    CHECK_HAS(warning.text, "may not be a dump");
}

Test(formats_pasted, a_long_uid_may_look_like_a_short_one_and_its_xor)
{
    const struct bytes file = from_hex("04A1B2C3D4E680 08 4400");
    const struct nfcgw_image image = parsed(file.data, 1024);

    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, "04A1B2C3D4E680");
}
