/* The files of other tools. All of these are synthetic. */
#include <ctype.h>
#include <string.h>

#include "tag/classic.h"
#include "tag/formats/formats.h"
#include "tests/support/images.h"
#include "tests/support/run.h"

SUITE(formats_foreign);

#define NTAG213_VERSION "0004040201000F03"
#define SIGNATURE       "000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F"
#define FIRST_PAGES     "0471679A 5A544280 CC480000 E1101200"
#define BLOCK_0         "010203040408040000000000000000FF"
#define TRAILER         "A0A1A2A3A4A5FF078069B0B1B2B3B4B5"
#define DASHES          "--------------------------------"
#define FLIPPER(version, type)                                                                     \
    "Filetype: Flipper NFC device\nVersion: " version "\nDevice type: " type "\n"
#define FLIPPER_NTAG FLIPPER("3", "NTAG213") "UID: " CHELL_UID "\n"

static struct nfcgw_image parsed(const uint8_t *bytes, size_t length)
{
    struct nfcgw_error error;
    struct nfcgw_image image;

    CHECK_OK(formats_parse(&image, bytes, length, NULL, &error), error);
    return image;
}

static struct nfcgw_image parsed_text(const char *text)
{
    return parsed((const uint8_t *)text, strlen(text));
}

static void check_refused(const uint8_t *bytes, size_t length, const char *cause)
{
    struct nfcgw_error error;
    struct nfcgw_image image;

    check_context("%s", cause);
    CHECK_STATUS(formats_parse(&image, bytes, length, NULL, &error), NFCGW_ERR_INPUT, error);
    CHECK_HAS(error.message, cause);
}

/* Each gives pages 0 and 1 of the same tag, and page 0x10. */
static const char *const samples[] = {
    "Block: 00 - 04 71 67 9A - Read only: True\nBlock: 01 - 5A 54 42 80\nBlock: 10 - 01 02 03 04",
    "[ 04:71:67:9A ] Addr. 00 : UID0-UID2 / BCC0\n[ 5A:54:42:80 ] Addr. 01 : UID3-UID6\n"
    "[ 01:02:03:04 ] Addr. 10 : DATA\n",
    "[ 04:71:67:9A ] Sector 00 : UID\n[ 5A:54:42:80 ] Sector 01 : UID\n[ 01:02:03:04 ] Sector 10 :",
    "Addr. 00 : UID0-UID2 >> [ 04:71:67:9A ] (r)\nAddr. 01 : UID >> [ 5A:54:42:80 ] (r)\n"
    "Addr. 10 : DATA >> [ 01:02:03:04 ] (r/w)\n",
    "[00] *  04:71:67 9A (UID0-UID2, BCC0)\n[01] *  5A:54:42:80\n[010] .r 01 02 03 04 |....|\n",
    "<scan><block type=\"Ultralight\"><address>0</address><data comment=\"a>b\">04 71 67 9A</data>"
    "</block>\n<block type=\"Ultralight\"><address>1</address><data>5A 54 42 80</data></block>\n"
    "<block type=\"Ultralight\"><address>16</address><data>01 02 03 04</data></block></scan>",
    "{\"FileType\":\"mfu\",\n\"blocks\":{\"0\":\"0471679A\",\"1\":\"5A544280\",\"16\":\"01020304\"}"
    "}",
    "0471679A\n5A544280\nCC480000\nE1101200\n# a comment\n00000000\n00000000\n00000000\n00000000\n"
    "00000000\n00000000\n00000000\n00000000\n00000000\n00000000\n00000000\n00000000\n01020304",
};

static void check_sample(const uint8_t *bytes, size_t length)
{
    const struct nfcgw_image image = parsed(bytes, length);

    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, CHELL_UID);
    CHECK_HEX(nfcgw_image_page(&image, 0x10), NFCGW_PAGE_SIZE, "01020304");
    CHECK_EQ(image_known_end(&image), 0x11);
}

Test(formats_foreign, how_a_text_was_saved_changes_nothing)
{
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const char *text = text_printf("My tags\n\n%s", samples[i]);
        uint8_t wide[2048] = {0xFF, 0xFE};
        size_t length = 2;

        check_context("%s", samples[i]);
        check_sample((const uint8_t *)samples[i], strlen(samples[i]));
        for (; *text != '\0'; text++, length += 2)
            wide[length] = (uint8_t)(*text == '\n' ? '\r' : tolower(*text));
        check_sample(wide, length);
        check_sample(wide + 2, length - 2);
        wide[1] = 0;
        check_sample(wide + 1, length - 2);
    }
}

Test(formats_foreign, a_no_break_space_is_a_space)
{
    const struct nfcgw_image image =
        parsed_text("Block:\u00A000 - 04\u00A071 67 9A\nBlock: 01 - 5A 54 42 80\n");

    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, CHELL_UID);
}

Test(formats_foreign, a_uid_that_starts_like_a_byte_order_mark_is_kept)
{
    const struct bytes bytes = from_hex("FFFE0D0A 06080400");
    const struct nfcgw_image image = parsed(bytes.data, 1024);

    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, "FFFE0D0A");
}

Test(formats_foreign, proxmark_headers)
{
    struct bytes file =
        from_hex(NTAG213_VERSION "0000 00 03" SIGNATURE "000000BD 000000BD 000000BD" FIRST_PAGES);
    struct nfcgw_image image = parsed(file.data, file.length);

    CHECK_TEXT(nfcgw_image_type(&image), "NTAG213");
    CHECK_HEX(image.signature, SIGNATURE_SIZE, SIGNATURE);
    CHECK_EQ(image_known_end(&image), 4);
    for (size_t length = 8; length < file.length; length++)
        check_refused(file.data, length, "cut short");

    file = from_hex(NTAG213_VERSION "0000 BDBDBD AA55 00" SIGNATURE FIRST_PAGES);
    image = parsed(file.data, 48 + 180);
    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, CHELL_UID);
    CHECK_HEX(image.signature, SIGNATURE_SIZE, SIGNATURE);
    CHECK_HEX(nfcgw_image_page(&image, 0x2C), NFCGW_PAGE_SIZE, "AA550000");
    check_refused(file.data, 48 + 540, "contradicts itself");
}

Test(formats_foreign, proxmark_classic_json)
{
    const struct nfcgw_image image =
        parsed_text("{\"FileType\":\"mfc v2\",\"Card\":{\"UID\":\"01020304\",\"ATQA\":\"0400\","
                    "\"SAK\":\"08\"},\"blocks\":{\"0\":\"" BLOCK_0 "\",\"3\":\"" TRAILER "\"}}");

    CHECK_TEXT(nfcgw_image_type(&image), "Classic 1K");
    CHECK_EQ(image.tag.atqa, 0x0004);
    CHECK_HEX(nfcgw_image_page(&image, 3), NFCGW_BLOCK_SIZE, TRAILER);
    CHECK(nfcgw_image_page(&image, 1) == NULL);
}

Test(formats_foreign, a_flipper_is_trusted_only_for_the_pages_that_it_read)
{
    const char *text = FLIPPER("2", "NTAG213") "UID: " CHELL_UID "\nATQA: 44 00\nSAK: 00\n"
                                               "Pages total: 45\nPages read: 32\n";
    struct nfcgw_image source = locked_chell();

    put_pages(&source, 0x1E, "0471679A 5A544280");
    put_pages(&source, 0x29, "00000020 80000000");
    for (size_t page = 0; page < 45; page++)
        text = text_printf("%sPage %zu: %08X\n", text, page,
                           load_be32(source.bytes + page * NFCGW_PAGE_SIZE));

    const struct nfcgw_image image = parsed_text(text);
    CHECK_EQ(image_known_end(&image), 0x1E);
    CHECK_EQ(image.tag.atqa, 0x0044);
    CHECK_EQ(image.auth, NFCGW_AUTH_NO_PASSWORD);
    for (size_t length = 1; length < strlen(text) - 1; length++)
        check_refused((const uint8_t *)text, length, "");
}

static struct nfcgw_image flipper_mini(const char *maps, const char *trailer)
{
    const char *text = text_printf(
        FLIPPER("3", "Mifare Classic") "UID: 01 02 03 04\nMifare Classic type: MINI\n%s", maps);

    for (unsigned block = 0; block < 20; block++)
        text = text_printf("%sBlock %u: %s\n", text, block, block % 4 == 3 ? trailer : BLOCK_0);
    return parsed_text(text);
}

Test(formats_foreign, flipper_classic_keys_may_be_unknown)
{
    const struct nfcgw_image images[] = {
        flipper_mini("", "A0 A1 A2 A3 A4 A5 FF 07 80 69 ?? ?? ?? ?? ?? ??"),
        flipper_mini("Key A map: 0000000000000003\nKey B map: 0000000000000002\n", TRAILER),
    };

    for (size_t i = 0; i < COUNT_OF(images); i++) {
        CHECK_TEXT(nfcgw_image_type(&images[i]), "Classic Mini");
        CHECK_HEX(classic_key(&images[i], 0, NFCGW_KEY_A), NFCGW_CLASSIC_KEY_SIZE, "A0A1A2A3A4A5");
        CHECK(classic_key(&images[i], 0, NFCGW_KEY_B) == NULL);
    }
    CHECK_HEX(nfcgw_image_page(&images[1], 7), NFCGW_BLOCK_SIZE, TRAILER);
    CHECK_EQ(image_known_end(&images[1]), 8);
}

Test(formats_foreign, a_flipper_file_may_hold_only_a_uid)
{
    const struct nfcgw_image image =
        parsed_text(FLIPPER("4", "ISO14443-3A") "UID: " CHELL_UID "\nATQA: 03 44\nSAK: 20\n");

    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text, CHELL_UID);
    CHECK_TEXT(nfcgw_image_type(&image), "DESFire");
    CHECK_EQ(image_known_end(&image), 0);
}

Test(formats_foreign, mct_leaves_sectors_out)
{
    const struct nfcgw_image image =
        parsed_text("+Sector: 0\n" BLOCK_0 "\n" DASHES "\n" BLOCK_0 "\n" TRAILER
                    "\n+Sector: 33\n*No keys found or dead sector\n");

    CHECK_TEXT(nfcgw_image_type(&image), "Classic 4K");
    CHECK(nfcgw_image_page(&image, 1) == NULL);
    CHECK_EQ(image_known_end(&image), 4);
}

Test(formats_foreign, taginfo_hides_some_bytes)
{
    const struct nfcgw_image images[] = {
        parsed_text("** TagInfo scan (version 4.24.5) **\n# IC type:\nNTAG213\n# NDEF message:\n"
                    "[00] D1 01 02 54 |...T|\n# Detailed protocol information:\n"
                    "ID: 04:71:67:5A:54:42:80\nATQA: 0x4400\nSAK: 0x00\n# Memory content:\n"
                    "[2A] .  00 05 -- -- (ACCESS)\n[2B] +P XX XX XX XX (PWD0-PWD3)\n"),
        parsed_text(
            "<?xml version=\"1.0\"?><scan><uid>04:71:67:5A:54:42:80</uid>"
            "<subsection title=\"IC type\"><block type=\"text\"><content>NTAG213</content>"
            "</block></subsection><subsection title=\"Memory content\">"
            "<block type=\"Ultralight\"><address>42</address><data length=\"2\">00 05</data>"
            "</block><block type=\"Ultralight\"><address>43</address>"
            "<data secure=\"true\"/></block></subsection></scan>"),
    };
    const size_t access = 0x2A * NFCGW_PAGE_SIZE;

    for (size_t i = 0; i < COUNT_OF(images); i++) {
        CHECK_TEXT(nfcgw_uid_format(&images[i].tag.uid).text, CHELL_UID);
        CHECK_TEXT(nfcgw_image_type(&images[i]), "NTAG213");
        CHECK(images[i].bytes[access + 1] == 5 && images[i].known[access + 3]);
        CHECK(!images[i].known[0]);
        CHECK_EQ(image_known_end(&images[i]), 0x2B);
    }
    CHECK_EQ(images[0].tag.atqa, 0x0044);
}

Test(formats_foreign, deeply_nested_json_is_refused_without_exhausting_the_stack)
{
    static uint8_t text[1000 * 1000];
    struct nfcgw_image image;
    struct nfcgw_error error = {0};

    memset(text, '[', sizeof(text));
    CHECK_STATUS(formats_parse(&image, text, sizeof(text), NULL, &error), NFCGW_ERR_INPUT, error);
}

Test(formats_foreign, bad_files_name_the_place_and_the_cause)
{
    static const char *const cases[][2] = {
        {"[[[[[[[[[[[[[[[[[[[[", "broken or cut short in line 1"},
        {"{\n\"FileType\":\n", "line 3"},
        {"{\"FileType\":\"iclass\"}", "\"iclass\""},
        {"{\"FileType\":\"mfu\",\"blocks\":{\"0\":\"0471679\"}}", "\"0\" in \"blocks\""},
        {"{\"FileType\":\"mfu\",\"blocks\":{\"256\":\"0471679A\"}}", "page 256"},
        {FLIPPER("5", "NTAG213"), "line 2: \"Version\""},
        {FLIPPER_NTAG "Pages total: 1\nPages read: 2\n", "line 6: \"Pages read\""},
        {FLIPPER_NTAG "Pages total: 1\nPages red: 0\n", "line 6"},
        {FLIPPER_NTAG "Pages total: 2\nPage 0: 04 71 67 9A\n", "\"Page 1\""},
        {FLIPPER_NTAG FLIPPER_NTAG, "one tag to a file"},
        {"+Sector: 40\n", "line 1"},
        {"+Sector: 0\n" BLOCK_0 "\n", "cut short in sector 0"},
        {"+Sector: 0\n" BLOCK_0 "\n+Sector: 1\n", "line 3 should be block 1"},
        {"# Memory content:\n[00] *  04:71:67 9A\n[01] *  5A:54", "line 3"},
        {"<scan><uid>01020304</uid>", "</scan>"},
        {"<scan>\n<block type=\"Ultralight\"><data>00</data>", "line 2: <data>"},
        {"0471679A\n5A5442\nCC480000\n", "line 2 has 3 bytes"},
        {"O471679A\n5A544280\nCC480000\n", "known format"},
        {"# keys\nFFFFFFFFFFFF # factory\nA0A1A2A3A4A5\n", "a key file, not a dump"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused((const uint8_t *)cases[i][0], strlen(cases[i][0]), cases[i][1]);
}
