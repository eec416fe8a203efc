/* How much of an image fits a format, and telling the user what does not. */
#include <stdarg.h>
#include <string.h>

#include "base/error.h"
#include "tag/formats/formats.h"
#include "tag/formats/writer.h"

enum {
    RANGES_SHOWN = 8,
};

struct page_list {
    char text[RANGES_SHOWN * sizeof(", 0x00-0x00") + sizeof(" and more")]; /* empty for none */
};

typedef bool page_test(const struct nfcgw_image *image, unsigned page);

/* The pages from `first` on that pass the test, as in "0x04, 0x1E-0x2A". */
static struct page_list list_pages(const struct nfcgw_image *image, unsigned first, page_test *test)
{
    const unsigned end = nfcgw_image_page_count(image);
    struct page_list list = {""};
    unsigned ranges = 0;

    for (unsigned page = first; page < end; page++) {
        const size_t used = strlen(list.text);
        const unsigned start = page;

        if (!test(image, page))
            continue;
        if (ranges++ == RANGES_SHOWN) {
            snprintf(list.text + used, sizeof(list.text) - used, " and more");
            break;
        }
        while (page + 1 < end && test(image, page + 1))
            page++;
        snprintf(list.text + used, sizeof(list.text) - used,
                 page > start ? "%s0x%02X-0x%02X" : "%s0x%02X", used > 0 ? ", " : "", start, page);
    }
    return list;
}

static bool is_known(const struct nfcgw_image *image, unsigned page)
{
    return nfcgw_image_page(image, page) != NULL;
}

static bool lacks_only_keys(const struct nfcgw_image *image, unsigned block)
{
    return !is_known(image, block) && !image_lacks_page(image, block);
}

void writer_warn(struct draft *draft, const char *format, ...)
{
    char *warning = draft->warning;
    size_t used = strlen(warning);
    va_list arguments;

    snprintf(warning + used, NFCGW_MESSAGE_MAX - used, "%s", used > 0 ? "; " : "");
    used = strlen(warning);
    va_start(arguments, format);
    vsnprintf(warning + used, NFCGW_MESSAGE_MAX - used, format, arguments);
    va_end(arguments);
}

unsigned writer_read_end(const struct nfcgw_image *image)
{
    const unsigned count = nfcgw_image_page_count(image);
    unsigned end = 0;

    while (end < count && !image_lacks_page(image, end))
        end++;
    /* A secret that a file supplied brings the others, whose zeros were forgotten on loading. */
    if (end == count && image->chip != NULL &&
        image_known_end(image) <= chip_visible_end(image->chip))
        return chip_visible_end(image->chip);
    return end;
}

void writer_warn_of_gap(struct draft *draft, unsigned end)
{
    const struct page_list lost = list_pages(draft->image, end, is_known);

    if (lost.text[0] != '\0')
        writer_warn(draft,
                    "pages %s are lost, because this format cannot skip the unread page 0x%02X",
                    lost.text, end);
}

/* The size of the file is all that tells the type of card, so it cannot end early. */
static enum nfcgw_status count_blocks(struct draft *draft, unsigned *count)
{
    const struct nfcgw_image *image = draft->image;
    const struct page_list unread = list_pages(image, 0, image_lacks_page);
    const struct page_list keyless = list_pages(image, 0, lacks_only_keys);

    if (!is_known(image, 0))
        return FAIL(draft->error, NFCGW_ERR_UNSUPPORTED,
                    "this format needs block 0, which was not read; save it as .json or .nfc");
    if (unread.text[0] != '\0')
        writer_warn(draft, "blocks %s were not read", unread.text);
    if (keyless.text[0] != '\0')
        writer_warn(draft, "a key is unknown in blocks %s", keyless.text);
    if (draft->warning[0] != '\0')
        writer_warn(draft, "this format cannot mark that, so the file has zeros there: do not "
                           "write them to a card");
    *count = nfcgw_image_page_count(image);
    return NFCGW_OK;
}

static enum nfcgw_status count_pages(struct draft *draft, unsigned *count)
{
    const struct nfcgw_image *image = draft->image;
    const struct page_list unread = list_pages(image, 0, image_lacks_page);

    *count = writer_read_end(image);
    if (*count < FIRST_USER_PAGE)
        return FAIL(draft->error, NFCGW_ERR_UNSUPPORTED,
                    "this format needs pages 0-3, but page %u was not read; save it as .json",
                    *count);
    if (nfcgw_image_complete(image)) {
        /* A tag gives zeros for PWD and PACK, and every tool expects them in a whole dump. */
        if (image->chip != NULL && *count < image->chip->readable_pages)
            *count = image->chip->readable_pages;
        return NFCGW_OK;
    }
    if (unread.text[0] != '\0')
        writer_warn(draft, "pages %s were not read", unread.text);
    else
        writer_warn(draft, "the pages from 0x%02X on were not read", *count);
    writer_warn(draft, "this format cannot mark that, so the file ends after page 0x%02X",
                *count - 1);
    writer_warn_of_gap(draft, *count);
    return NFCGW_OK;
}

enum nfcgw_status writer_unmarked_count(struct draft *draft, unsigned *count)
{
    return draft->image->tag.family == NFCGW_FAMILY_CLASSIC ? count_blocks(draft, count)
                                                            : count_pages(draft, count);
}

/* Loading forgets a secret of zeros, which loses nothing. */
static bool holds_pages_of(const struct nfcgw_image *loaded, const struct nfcgw_image *image)
{
    const unsigned end = image_known_end(image);

    for (unsigned page = 0; page < end; page++) {
        const uint8_t *written = nfcgw_image_page(image, page);
        const uint8_t *read = nfcgw_image_page(loaded, page);

        if (written != NULL && (read != NULL ? memcmp(read, written, image_page_size(image)) != 0
                                             : image_lacks_page(loaded, page)))
            return false;
    }
    return true;
}

/* Other formats leave it to the size and the first bytes to tell the tag, and those can mislead. */
void writer_check_file(struct draft *draft, const uint8_t *bytes, size_t length)
{
    struct nfcgw_image loaded;
    const enum nfcgw_status status = formats_parse(&loaded, bytes, length, NULL, NULL);

    if (status == NFCGW_ERR_MEMORY)
        writer_warn(draft, "the file could not be checked: out of memory");
    else if (status != NFCGW_OK || loaded.tag.family != draft->image->tag.family ||
             !holds_pages_of(&loaded, draft->image))
        writer_warn(draft, "this tag's bytes are so unusual that nfcgw will not read the file back "
                           "as the same tag; save it as .json too");
}
