/* Reading native and raw dump files. */
#include <stdlib.h>
#include <string.h>

#include "tag/formats/formats.h"
#include "tag/lego/lego.h"
#include "tests/support/images.h"

SUITE(formats);

#define NATIVE "{\"format\":\"nfcgw-tag\",\"version\":1,"

static struct nfcgw_image parsed(const uint8_t *bytes, size_t length)
{
    struct nfcgw_error error;
    struct nfcgw_image image;

    CHECK_OK(formats_parse(&image, bytes, length, NULL, &error), error);
    return image;
}

static void check_round_trip(const struct nfcgw_image *image)
{
    char *first = nfcgw_image_json(image);
    const struct nfcgw_image copy = parsed((const uint8_t *)first, strlen(first));
    char *second = nfcgw_image_json(&copy);

    CHECK_TEXT(second, first);
    free(first);
    free(second);
}

Test(formats, native_round_trips)
{
    struct nfcgw_image image = locked_chell();

    image.origin = (struct origin){"hall", "toypad", "1-1.2", true};
    image.tag.pad = NFCGW_PAD_RIGHT;
    image.auth = NFCGW_AUTH_REJECTED;
    image.has_version = image.has_signature = true;
    image.version[1] = image.signature[31] = 4;
    check_round_trip(&image);
    image.chip = NULL;
    check_round_trip(&image);

    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        image = unread_image(type);
        image.tag.atqa = 0x0344;
        put_pages(&image, 5, "AABB");
        image.known[5 * nfcgw_image_page_size(&image)] = false;
        check_round_trip(&image);
    }
}

Test(formats, bad_files_name_the_cause)
{
    static const char *const cases[][2] = {
        {"", "empty"},
        {"This note has the sixty-four bytes of a dump, but is plain text.", "known format"},
        {"{\"format\":", "cut short"},
        {"{}", "not a dump"},
        {"{\"format\":\"nfcgw-tag\",\"version\":2}", "newer nfcgw"},
        {"{\"format\":\"nfcgw-tag\"}", "\"version\""},
        {NATIVE "\"uid\":\"04\"}", "\"uid\""},
        {NATIVE "\"type\":7}", "\"type\""},
        {NATIVE "\"auth\":\"yes\"}", "\"auth\""},
        {NATIVE "\"signature\":\"00\"}", "64 hex digits"},
        {NATIVE "\"uid\":\"01020304\"}", "\"pages\""},
        {NATIVE "\"pages\":[null,\"0102030G\"]}", "pages[1]"},
        {NATIVE "\"type\":\"DESFire\",\"pages\":[null]}", "more than"},
        {NATIVE "\"pages\":[]}", "no UID"},
        {NATIVE "\"pages\":[]}\n{}", "one tag to a file"},
        {"\nBlock: 00 - 04 71 67 - Read only: True", "line 2"},
        {"Block: 00 - 04 71 67 9A\r\nBlock: 00 - 04 71 67 9A", "again"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct path path = scratch_file("dump", cases[i][0]);
        struct nfcgw_image *image = NULL;
        struct nfcgw_error error;

        CHECK_STATUS(nfcgw_image_load(&image, path.text, &error), NFCGW_ERR_INPUT, error);
        CHECK_HAS(error.message, path.text);
        CHECK_HAS(error.message, cases[i][1]);
        CHECK(image == NULL);
    }
}

Test(formats, raw_is_typed_by_its_size)
{
    static const struct {
        size_t size;
        const char *type;
    } cases[] = {{64, "Ultralight"},    {80, "MF0UL11"},       {164, "MF0UL21"},
                 {168, "NTAG203"},      {176, "Ultralight C"}, {192, "Ultralight C"},
                 {180, "NTAG213"},      {540, "NTAG215"},      {924, "NTAG216"},
                 {320, "Classic Mini"}, {1024, "Classic 1K"}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        /* Only its check bytes tell an Ultralight C with its key from a Proxmark3 key file. */
        const struct bytes bytes =
            from_hex(cases[i].size == 192 ? "7B0102F0 04050607" : "7B010203 04050607");
        const struct nfcgw_image image = parsed(bytes.data, cases[i].size);

        CHECK_TEXT(nfcgw_image_type(&image), cases[i].type);
        CHECK(image.type_inferred && nfcgw_image_complete(&image));
    }
}

Test(formats, the_pages_show_whether_a_password_was_used)
{
    struct nfcgw_image source = locked_chell();

    CHECK_EQ(parsed(source.bytes, 120).auth, NFCGW_AUTH_NO_PASSWORD);
    put_pages(&source, 0x29, "0400001E C0050000");
    CHECK_EQ(parsed(source.bytes, 180).auth, NFCGW_AUTH_OK);
    put_pages(&source, 0x29, "040000FF 00050000");
    CHECK_EQ(parsed(source.bytes, 180).auth, NFCGW_AUTH_NOT_NEEDED);
}

Test(formats, a_secret_is_kept_unless_it_is_zeros)
{
    struct nfcgw_image source = locked_chell();

    put_pages(&source, 0x2B, "0F105293");
    const struct nfcgw_image image = parsed(source.bytes, 180);
    CHECK_HEX(nfcgw_image_page(&image, 0x2B), NFCGW_PAGE_SIZE, "0F105293");
    CHECK(nfcgw_image_page(&image, 0x2C) == NULL);
}

Test(formats, pages_that_rolled_over_are_left_out)
{
    struct nfcgw_image source = locked_chell();
    struct formats_warning warning;
    struct nfcgw_error error;
    struct nfcgw_image image;

    put_pages(&source, 0x1E, "0471679A 5A544280");
    CHECK_OK(formats_parse(&image, source.bytes, 128, &warning, &error), error);
    CHECK_HAS(warning.text, "0x1D");
    CHECK_EQ(image_known_end(&image), 0x1E);
    CHECK_EQ(lego_decode(&image).kind, NFCGW_TOY_LOCKED);
    CHECK(!nfcgw_image_complete(&image));
}
