#include "tag/formats/writer.h"

#include <stdarg.h>
#include <string.h>

#include "base/error.h"
#include "base/uid.h"

enum {
    RANGES_SHOWN = 8,
    ATQA_USUAL = 0x0004,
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

void writer_warn(struct writer *writer, const char *format, ...)
{
    char *warning = writer->warning;
    size_t used = strlen(warning);
    va_list arguments;

    snprintf(warning + used, NFCGW_MESSAGE_MAX - used, "%s", used > 0 ? "; " : "");
    used = strlen(warning);
    va_start(arguments, format);
    vsnprintf(warning + used, NFCGW_MESSAGE_MAX - used, format, arguments);
    va_end(arguments);
}

unsigned writer_known_extra_pages(const struct nfcgw_image *image)
{
    const struct extras *extras = &image->extras;
    const size_t size = nfcgw_image_page_size(image);
    unsigned count = 0;

    while (count < extras->page_count && memchr(extras->known + count * size, false, size) == NULL)
        count++;
    return count;
}

void writer_warn_of_extra_pages(struct writer *writer)
{
    const struct extras *extras = &writer->image->extras;

    if (memchr(extras->known, true, sizeof(extras->known)) != NULL)
        writer_warn(writer, "the %s are lost, because this file cannot hold them",
                    image_is_classic(writer->image) ? "hidden sectors 16 and 17"
                                                    : "pages after sector 0");
}

unsigned writer_read_end(const struct nfcgw_image *image)
{
    const unsigned count = nfcgw_image_page_count(image);
    unsigned end = 0;

    while (end < count && !image_lacks_page(image, end))
        end++;
    /*
     * Leave out the secret pages unless a file supplied one. In that case include them all: the
     * others were zeros, which loading forgets.
     */
    if (end == count && image->chip != NULL && writer_known_extra_pages(image) == 0 &&
        image_known_end(image) <= chip_visible_end(image->chip))
        return chip_visible_end(image->chip);
    return end;
}

void writer_warn_of_gap(struct writer *writer, unsigned end)
{
    const struct page_list lost = list_pages(writer->image, end, is_known);

    if (lost.text[0] != '\0')
        writer_warn(writer,
                    "pages %s are lost, because this format cannot skip the unread page 0x%02X",
                    lost.text, end);
}

/* Only the file's size identifies the type of a Classic card, so all blocks are written. */
static enum nfcgw_status count_blocks(struct writer *writer, unsigned *count)
{
    const struct nfcgw_image *image = writer->image;
    const struct page_list unread = list_pages(image, 0, image_lacks_page);
    const struct page_list keyless = list_pages(image, 0, lacks_only_keys);

    if (!is_known(image, 0))
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "this format needs block 0, which was not read; save it as .json or .nfc");
    if (unread.text[0] != '\0')
        writer_warn(writer, "blocks %s were not read", unread.text);
    if (keyless.text[0] != '\0')
        writer_warn(writer, "a key is unknown in blocks %s", keyless.text);
    if (writer->warning[0] != '\0')
        writer_warn(writer, "this format cannot mark that, so the file has zeros there: do not "
                            "write them to a card");
    *count = nfcgw_image_page_count(image);
    return NFCGW_OK;
}

static enum nfcgw_status count_pages(struct writer *writer, unsigned *count)
{
    const struct nfcgw_image *image = writer->image;
    const struct page_list unread = list_pages(image, 0, image_lacks_page);

    *count = writer_read_end(image);
    if (*count < FIRST_USER_PAGE)
        return FAIL(writer->error, NFCGW_ERR_UNSUPPORTED,
                    "this format needs pages 0-3, but page %u was not read; save it as .json",
                    *count);
    if (nfcgw_image_complete(image)) {
        /* A tag gives zeros for PWD and PACK, and every tool expects them in a whole dump. */
        if (image->chip != NULL && *count < image->chip->readable_pages)
            *count = image->chip->readable_pages;
        return NFCGW_OK;
    }
    if (unread.text[0] != '\0')
        writer_warn(writer, "pages %s were not read", unread.text);
    else
        writer_warn(writer, "the pages from 0x%02X on were not read", *count);
    writer_warn(writer, "this format cannot mark that, so the file ends after page 0x%02X",
                *count - 1);
    writer_warn_of_gap(writer, *count);
    return NFCGW_OK;
}

enum nfcgw_status writer_page_count(struct writer *writer, unsigned *count)
{
    const struct nfcgw_image *image = writer->image;
    const unsigned extra = image->extras.page_count;

    if (image_is_classic(image))
        TRY(count_blocks(writer, count));
    else
        TRY(count_pages(writer, count));
    if (*count == nfcgw_image_page_count(image) && writer_known_extra_pages(image) == extra &&
        *count + extra <= PAGES_MAX)
        *count += extra;
    else
        writer_warn_of_extra_pages(writer);
    return NFCGW_OK;
}

enum nfcgw_status writer_proxmark_page_count(struct writer *writer, unsigned *count)
{
    const struct nfcgw_image *image = writer->image;

    TRY(writer_page_count(writer, count));
    if (!image_is_classic(image) && image_has_wrong_check_bytes(image))
        writer_warn(writer, "the check bytes of the UID are wrong, and Proxmark3 knows a dump by "
                            "them, so it may refuse the file");
    return NFCGW_OK;
}

struct nfcgw_tag writer_tag(const struct nfcgw_image *image)
{
    struct nfcgw_tag tag = image->tag;

    if (tag.atqa == 0) {
        tag.atqa = image->chip->atqa != 0 ? image->chip->atqa : ATQA_USUAL;
        if (tag.uid.length > UID_SINGLE)
            tag.atqa |= ATQA_DOUBLE_UID;
    }
    if (tag.sak == 0)
        tag.sak = image->chip->saks[0];
    return tag;
}
