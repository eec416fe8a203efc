/* Raw dumps: the pages or blocks from the first on, with no header. */
#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "tag/formats/format.h"

enum {
    CLASSIC_SAK_BYTE = 5,
};

static bool fits_a_chip(enum nfcgw_family family, size_t pages)
{
    return chip_by_size(family, pages, false) != NULL;
}

static bool is_classic(struct source source)
{
    return source.length % NFCGW_BLOCK_SIZE == 0 &&
           fits_a_chip(NFCGW_FAMILY_CLASSIC, source.length / NFCGW_BLOCK_SIZE);
}

bool formats_fits_proxmark_keys(size_t length)
{
    static const size_t sector_counts[] = {5, 16, 18, 32, 40};

    for (size_t i = 0; i < COUNT_OF(sector_counts); i++)
        if (length == 2 * sector_counts[i] * NFCGW_CLASSIC_KEY_SIZE)
            return true;
    return false;
}

/* Emulators write wrong UID check bytes, so those must be right only if the size fits no chip. */
static bool is_type2(struct source source)
{
    const size_t pages = source.length / NFCGW_PAGE_SIZE;

    return source.length % NFCGW_PAGE_SIZE == 0 && pages >= FIRST_USER_PAGE && pages <= PAGES_MAX &&
           (fits_a_chip(NFCGW_FAMILY_ULTRALIGHT, pages_before_rollover(source.bytes, pages)) ||
            source_has_check_bytes(source, 0));
}

/* Some tools pad the dump of a Classic 1K with zeros to the size of a 4K. */
static size_t block_count(struct source source)
{
    const struct chip *small = chip_get(CHIP_CLASSIC_1K);
    const size_t size = (size_t)small->pages * NFCGW_BLOCK_SIZE;

    if (source.length > size && all_zero(source.bytes + size, source.length - size) &&
        chip_by_sak(0, source.bytes[CLASSIC_SAK_BYTE]) != chip_get(CHIP_CLASSIC_4K))
        return small->pages;
    return source.length / NFCGW_BLOCK_SIZE;
}

enum nfcgw_status raw_parse(struct parse *parse)
{
    const struct source source = parse->source;
    struct nfcgw_image *image = parse->image;
    const bool has_check_bytes = source_has_check_bytes(source, 0);
    const bool classic = is_classic(source) && !(is_type2(source) && has_check_bytes);

    if (!has_check_bytes && formats_fits_proxmark_keys(source.length))
        return FAIL_HINT(parse->error, NFCGW_ERR_INPUT, NFCGW_HINT_KEY_FILE, KEY_FILE_MESSAGE);
    if (!classic && !is_type2(source))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "these %zu bytes are not a dump in a known format, nor the size of any tag",
                    source.length);

    const size_t count = classic ? block_count(source) : source.length / NFCGW_PAGE_SIZE;
    image->tag.family = classic ? NFCGW_FAMILY_CLASSIC : NFCGW_FAMILY_ULTRALIGHT;
    for (unsigned page = 0; page < count; page++)
        image_set_page(image, page, source.bytes + page * image_page_size(image));
    return NFCGW_OK;
}

enum nfcgw_status raw_write(struct writer *writer)
{
    unsigned count = 0;

    TRY(writer_page_count(writer, &count));
    fwrite(writer->image->bytes, image_page_size(writer->image), count, writer->out);
    return NFCGW_OK;
}
