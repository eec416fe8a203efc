/* Writing dump files, and reading them back. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "tag/classic.h"
#include "tag/formats/formats.h"
#include "tag/lego/lego.h"
#include "tests/support/images.h"

SUITE(writers);

#define EACH_FORMAT for (enum nfcgw_format format = 0; format <= NFCGW_FORMAT_EML; format++)

struct written {
    size_t length;
    char text[32768];
    struct nfcgw_loss loss;
};

static struct written encode(const struct nfcgw_image *image, enum nfcgw_format format)
{
    struct written written = {0};
    struct nfcgw_error error;
    uint8_t *bytes = NULL;

    CHECK_OK(nfcgw_image_encode(image, format, &bytes, &written.length, &written.loss, &error),
             error);
    CHECK(written.length < sizeof(written.text));
    memcpy(written.text, bytes, written.length);
    free(bytes);
    return written;
}

static struct nfcgw_image reload(const struct written *written)
{
    struct nfcgw_image image;
    struct nfcgw_error error;

    CHECK_OK(formats_parse(&image, (const uint8_t *)written->text, written->length, NULL, &error),
             error);
    return image;
}

static struct nfcgw_image load(const char *path)
{
    struct nfcgw_image image;
    struct nfcgw_error error;

    CHECK_OK(formats_load(&image, path, NULL, &error), error);
    return image;
}

static void check_same_memory(const struct nfcgw_image *got, const struct nfcgw_image *wanted)
{
    for (size_t i = 0; i < IMAGE_BYTES_MAX; i++)
        CHECKF(got->known[i] == wanted->known[i] && got->bytes[i] == wanted->bytes[i],
               "byte %zu differs", i);
}

static void check_refused(const struct nfcgw_image *image, enum nfcgw_format format,
                          const char *cause)
{
    struct nfcgw_error error;
    uint8_t *bytes = NULL;
    size_t length = 0;

    CHECK_STATUS(nfcgw_image_encode(image, format, &bytes, &length, NULL, &error),
                 NFCGW_ERR_UNSUPPORTED, error);
    CHECK_HAS(error.message, cause);
    CHECK(bytes == NULL);
}

/* A synthetic image with every readable page of this chip, and different bytes on each page. */
static struct nfcgw_image whole_image(enum chip_type type)
{
    struct nfcgw_image image = unread_image(type);
    const bool classic = image.tag.family == NFCGW_FAMILY_CLASSIC;
    uint8_t bytes[NFCGW_BLOCK_SIZE];

    for (unsigned page = 0; page < chip_visible_end(image.chip); page++) {
        memset(bytes, (int)(page | 0x80), sizeof(bytes));
        bytes[0] = (uint8_t)page;
        image_set_page(&image, page, bytes);
        if (classic && classic_is_trailer(page))
            classic_set_access(&image, page, from_hex("FF078069").data);
    }
    if (classic) {
        image.tag.uid = uid_of("01020304");
        put_pages(&image, 0, "01020304 04");
        return image;
    }
    put_pages(&image, 0, "0471679A 5A544280 CC480000 00000000");
    if (chip_get(type)->comes_formatted)
        image_set_page(&image, CC_PAGE, (const uint8_t[]){CC_MAGIC, 0x10, image.chip->cc_size, 0});
    return image;
}

static void forget_from(struct nfcgw_image *image, unsigned first)
{
    for (unsigned page = first; page < PAGES_MAX; page++)
        image_forget_page(image, page);
}

/* A raw file tells the chip only by its size, and a Flipper has no name for some chips. */
static bool every_format_names(const struct chip *chip)
{
    return chip->flipper_name != NULL &&
           chip_by_size(chip->family, chip->pages, chip->comes_formatted) == chip;
}

Test(writers, every_chip_comes_back_whole)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        if (!every_format_names(chip_get(type)))
            continue;

        const struct nfcgw_image image = whole_image(type);

        EACH_FORMAT
        {
            check_context("%s in format %d", image.chip->name, format);
            const struct written written = encode(&image, format);
            const struct nfcgw_image back = reload(&written);

            CHECK_TEXT(written.loss.message, "");
            CHECK_TEXT(nfcgw_image_type(&back), image.chip->name);
            CHECK(nfcgw_uid_equal(&back.tag.uid, &image.tag.uid));
            CHECK(!back.has_signature);
            check_same_memory(&back, &image);
        }
    }
}

Test(writers, unread_pages_never_come_back_as_read)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        if (chip_get(type)->family != NFCGW_FAMILY_ULTRALIGHT ||
            !every_format_names(chip_get(type)))
            continue;

        struct nfcgw_image image = whole_image(type);

        forget_from(&image, 0x0A);
        EACH_FORMAT
        {
            check_context("%s in format %d", image.chip->name, format);
            const struct written written = encode(&image, format);
            const struct nfcgw_image back = reload(&written);

            check_same_memory(&back, &image);
            CHECK(!nfcgw_image_complete(&back));
            if (format == NFCGW_FORMAT_NATIVE || format == NFCGW_FORMAT_FLIPPER)
                CHECK_TEXT(written.loss.message, "");
            else
                CHECK_HAS(written.loss.message, "pages 0x0A-0x");
        }
    }
}

Test(writers, a_gap_loses_what_follows_and_says_so)
{
    struct nfcgw_image image = whole_image(CHIP_NTAG213);
    struct nfcgw_image head = image;

    image_forget_page(&image, 0x12);
    image_forget_page(&image, 0x14);
    forget_from(&head, 0x12);
    EACH_FORMAT
    {
        const struct written written = encode(&image, format);
        const struct nfcgw_image back = reload(&written);

        check_same_memory(&back, format == NFCGW_FORMAT_NATIVE ? &image : &head);
        if (format != NFCGW_FORMAT_NATIVE)
            CHECK_HAS(written.loss.message, "pages 0x13, 0x15-0x2A are lost");
    }
}

Test(writers, unknown_classic_bytes_are_marked_or_named)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        if (chip_get(type)->family != NFCGW_FAMILY_CLASSIC || !every_format_names(chip_get(type)))
            continue;

        struct nfcgw_image image = whole_image(type);

        for (unsigned block = 4; block <= 8; block++)
            image_forget_page(&image, block);
        image_forget_page(&image, 3);
        classic_set_access(&image, 3, from_hex("FF078069").data);
        EACH_FORMAT
        {
            check_context("%s in format %d", image.chip->name, format);
            const struct written written = encode(&image, format);
            const struct nfcgw_image back = reload(&written);

            CHECK(back.chip == image.chip);
            CHECK_HEX(nfcgw_image_page(&back, 9), 2, "0989");
            if (format == NFCGW_FORMAT_NATIVE || format == NFCGW_FORMAT_FLIPPER)
                check_same_memory(&back, &image);
            else
                CHECK_HAS(written.loss.message,
                          "blocks 0x04-0x08 were not read; a key is unknown in blocks 0x03;");
        }
    }
}

Test(writers, a_supplied_password_is_kept)
{
    struct nfcgw_image image = whole_image(CHIP_NTAG213);

    CHECK_HAS(encode(&image, NFCGW_FORMAT_FLIPPER).text, "Pages total: 45\nPages read: 43\n");
    put_pages(&image, 0x2B, "0F105293 AA550000");
    EACH_FORMAT
    {
        const struct written written = encode(&image, format);
        const struct nfcgw_image back = reload(&written);

        check_same_memory(&back, &image);
    }
}

Test(writers, no_version_is_invented)
{
    const struct nfcgw_image image = whole_image(CHIP_NTAG213);

    EACH_FORMAT
    {
        const struct written written = encode(&image, format);

        CHECK(!reload(&written).has_version);
    }
}

Test(writers, what_a_format_cannot_hold_is_refused)
{
    struct nfcgw_image image = unread_image(CHIP_DESFIRE);

    for (enum nfcgw_format format = NFCGW_FORMAT_RAW; format <= NFCGW_FORMAT_EML; format++)
        check_refused(&image, format, "is a DESFire; save it as .json");
    image = unread_image(CHIP_NTAG213);
    check_refused(&image, NFCGW_FORMAT_PROXMARK_BIN, "page 0 was not read");
    image = unread_image(CHIP_CLASSIC_1K);
    check_refused(&image, NFCGW_FORMAT_RAW, "needs block 0");
    image = locked_chell();
    image.chip = NULL;
    check_refused(&image, NFCGW_FORMAT_FLIPPER, "must name the chip");
}

Test(writers, wrong_check_bytes_warn_for_proxmark)
{
    struct nfcgw_image image = whole_image(CHIP_NTAG213);

    image.bytes[3] ^= 1;
    CHECK_HAS(encode(&image, NFCGW_FORMAT_EML).loss.message, "check bytes");
    CHECK_TEXT(encode(&image, NFCGW_FORMAT_RAW).loss.message, "");
}

Test(writers, a_file_that_would_not_read_back_gives_a_warning)
{
    struct nfcgw_image image = whole_image(CHIP_ULTRALIGHT);

    image_set_page(&image, image.chip->pages - 1U, image.bytes);
    CHECK_HAS(encode(&image, NFCGW_FORMAT_RAW).loss.message, "will not read the file back");
    CHECK_TEXT(encode(&image, NFCGW_FORMAT_NATIVE).loss.message, "");
}

static void check_conversions(const char *path)
{
    const struct nfcgw_image image = load(path);
    const struct nfcgw_toy toy = nfcgw_image_toy(&image);

    EACH_FORMAT
    {
        check_context("%s in format %d", path, format);
        const struct written written = encode(&image, format);
        struct nfcgw_image back = reload(&written);

        if (strstr(written.loss.message, "has zeros") == NULL)
            /* The export of a genuine toy gains its PWD and PACK. */
            if (lego_looks_genuine(&image) && !image_holds_secret(&image))
                forget_from(&back, chip_visible_end(image.chip));
        check_same_memory(&back, &image);
        CHECK_EQ(nfcgw_image_toy(&back).kind, toy.kind);
        CHECK_EQ(nfcgw_image_toy(&back).id, toy.id);
    }
}

Test(writers, published_files_keep_their_memory_and_their_toy)
{
    char pattern[PATH_MAX];
    glob_t found;

    CHECK_EQ(path_format(pattern, NULL, "%s/{lego/*,files/*ntag*,files/*.{mfd,eml,txt}}",
                         shared_path("corpus").text),
             NFCGW_OK);
    CHECK_EQ(glob(pattern, GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        check_conversions(found.gl_pathv[i]);
    globfree(&found);
}

/* Leaves out comments, and ends every line with a newline. */
static void strip_text(struct written *file)
{
    size_t used = 0;
    char *rest = NULL;

    for (char *line = strtok_r(file->text, "\r\n", &rest); line != NULL;
         line = strtok_r(NULL, "\r\n", &rest)) {
        const size_t length = strlen(line);

        if (line[0] == '#')
            continue;
        memmove(file->text + used, line, length);
        used += length;
        file->text[used++] = '\n';
    }
    file->length = used;
}

Test(writers, published_files_are_reproduced)
{
    static const struct {
        const char *name;
        enum nfcgw_format format;
    } files[] = {
        {"corpus/files/flipper-v4-ntag213-text.nfc", NFCGW_FORMAT_FLIPPER},
        {"corpus/files/pm3-classic-mini-empty.eml", NFCGW_FORMAT_EML},
        {"corpus/files/pm3-ntag216-empty.json", NFCGW_FORMAT_PROXMARK_JSON},
        {"corpus/files/pm3-ntag216-empty.eml", NFCGW_FORMAT_EML},
        {"corpus/files/pm3-ntag216-empty.bin", NFCGW_FORMAT_PROXMARK_BIN},
    };

    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct path path = shared_path(files[i].name);
        const struct nfcgw_image image = load(path.text);
        struct written ours = encode(&image, files[i].format);
        struct written real = {0};
        struct contents contents;

        check_context("%s", files[i].name);
        CHECK_EQ(file_read(&contents, path.text, NULL), NFCGW_OK);
        memcpy(real.text, contents.bytes, real.length = contents.length);
        free(contents.bytes);
        if (files[i].format != NFCGW_FORMAT_PROXMARK_BIN)
            strip_text(&real);
        /* The published file lacks this optional last key. */
        if (files[i].format == NFCGW_FORMAT_FLIPPER)
            ours.length -= strlen("Failed authentication attempts: 0\n");
        CHECK_EQ(ours.length, real.length);
        CHECK(memcmp(ours.text, real.text, real.length) == 0);
    }
}
