/* What must hold for every image, wherever it came from. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/view/tag.h"
#include "tag/formats/format.h"
#include "tests/fuzz/fuzz.h"

static void require_view(void (*show)(const struct view *view, const struct nfcgw_image *image),
                         const struct nfcgw_image *image)
{
    char *text = NULL;
    size_t length = 0;
    const struct view view = {.out = open_memstream(&text, &length)};

    REQUIRE(view.out != NULL, "out of memory");
    show(&view, image);
    fclose(view.out);
    REQUIRE(strlen(text) == length, "the text view holds a NUL");
    require_printable(text, "\n");
    free(text);
}

void require_presentable(const struct nfcgw_image *image)
{
    char *json = nfcgw_image_json(image);

    require_json(json);
    require_printable(json, "");
    free(json);
    require_view(view_summary, image);
}

static void show_dump(const struct view *view, const struct nfcgw_image *image)
{
    view_dump(view, image, false);
}

void require_tabulable(const struct nfcgw_image *image)
{
    require_view(show_dump, image);
}

static void require_same_json(const struct nfcgw_image *image, const struct nfcgw_image *again)
{
    char *before = nfcgw_image_json(image);
    char *after = nfcgw_image_json(again);

    REQUIRE(strcmp(before, after) == 0, "the dump changed from\n%s\nto\n%s", before, after);
    free(before);
    free(after);
}

static void require_same_memory(const struct nfcgw_image *image, const struct nfcgw_image *again,
                                enum nfcgw_format format)
{
    REQUIRE(again->tag.family == image->tag.family || image_known_end(image) == 0,
            "format %d changed the family", format);
    for (unsigned page = 0; page < PAGES_MAX; page++) {
        const uint8_t *before = nfcgw_image_page(image, page);
        const uint8_t *after = nfcgw_image_page(again, page);

        REQUIRE(before == NULL || after == NULL ||
                    memcmp(before, after, nfcgw_image_page_size(image)) == 0,
                "format %d changed page 0x%02X", format, page);
    }
}

/* A file with page numbers may lose pages, but a page cannot move to another address. */
static bool numbers_its_pages(enum nfcgw_format format)
{
    return format == NFCGW_FORMAT_FLIPPER || format == NFCGW_FORMAT_PROXMARK_JSON;
}

static void require_round_trip(const struct nfcgw_image *image, enum nfcgw_format format)
{
    struct nfcgw_error error = {0};
    struct nfcgw_loss loss;
    struct nfcgw_image again;
    uint8_t *bytes = NULL;
    size_t length = 0;

    if (!succeeded(nfcgw_image_encode(image, format, &bytes, &length, &loss, &error), &error)) {
        REQUIRE(error.status == NFCGW_ERR_UNSUPPORTED && format != NFCGW_FORMAT_NATIVE,
                "cannot write format %d: %s", format, error.message);
        return;
    }
    require_printable(loss.message, "");

    /* A file with a loss warning may be unreadable. Any other file must read back. */
    const bool readable = succeeded(formats_parse(&again, bytes, length, NULL, &error), &error);
    free(bytes);
    REQUIRE(readable || loss.message[0] != '\0', "cannot read format %d back: %s", format,
            error.message);
    if (readable && (loss.message[0] == '\0' || numbers_its_pages(format)))
        require_same_memory(image, &again, format);
    if (format == NFCGW_FORMAT_NATIVE)
        require_same_json(image, &again);
}

void require_savable(const struct nfcgw_image *image)
{
    for (size_t i = 0; format_at(i) != NULL; i++)
        if (format_at(i)->write != NULL)
            require_round_trip(image, format_at(i)->id);
}
