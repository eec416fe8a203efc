/* Pages or blocks from the first on, with no header. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "tag/formats/format.h"

enum {
    CLASSIC_SAK_BYTE = 5,
};

static bool fits_a_chip(enum nfcgw_family family, size_t pages)
{
    for (enum chip_type type = 0; type < CHIP_COUNT; type++) {
        const struct chip *chip = chip_get(type);

        if (chip->family == family && (chip->pages == pages || chip->readable_pages == pages))
            return true;
    }
    return false;
}

static bool is_classic(struct source source)
{
    return source.length % NFCGW_BLOCK_SIZE == 0 &&
           fits_a_chip(NFCGW_FAMILY_CLASSIC, source.length / NFCGW_BLOCK_SIZE);
}

bool has_check_bytes(struct source source, size_t offset)
{
    return source.length > offset + 2 * NFCGW_PAGE_SIZE &&
           uid_check_bytes_valid(source.bytes + offset);
}

size_t pages_before_rollover(const uint8_t *bytes, size_t pages)
{
    /* Without a UID to know them by, repeated pages are just filler. */
    if (pages < PAGES_PER_READ || load_le32(bytes) == load_le32(bytes + NFCGW_PAGE_SIZE))
        return pages;
    for (size_t extra = 1; extra < PAGES_PER_READ; extra++)
        if (memcmp(bytes + (pages - extra) * NFCGW_PAGE_SIZE, bytes, extra * NFCGW_PAGE_SIZE) == 0)
            return pages - extra;
    return pages;
}

bool formats_fits_proxmark_keys(size_t length)
{
    static const size_t sector_counts[] = {5, 16, 18, 32, 40};

    for (size_t i = 0; i < COUNT_OF(sector_counts); i++)
        if (length == 2 * sector_counts[i] * NFCGW_CLASSIC_KEY_SIZE)
            return true;
    return false;
}

/* Emulators write wrong check bytes, so those are asked only of a dump that was cut short. */
static bool is_paged(struct source source)
{
    const size_t pages = source.length / NFCGW_PAGE_SIZE;

    return source.length % NFCGW_PAGE_SIZE == 0 && pages >= FIRST_USER_PAGE && pages <= PAGES_MAX &&
           (fits_a_chip(NFCGW_FAMILY_ULTRALIGHT, pages_before_rollover(source.bytes, pages)) ||
            has_check_bytes(source, 0));
}

/* Some tools save every Classic card in a file as large as the largest. */
static size_t block_count(struct source source)
{
    const struct chip *small = chip_get(CHIP_CLASSIC_1K);
    const size_t size = (size_t)small->pages * NFCGW_BLOCK_SIZE;

    if (source.length > size && all_zero(source.bytes + size, source.length - size) &&
        chip_by_sak(0, source.bytes[CLASSIC_SAK_BYTE]) != chip_get(CHIP_CLASSIC_4K))
        return small->pages;
    return source.length / NFCGW_BLOCK_SIZE;
}

enum nfcgw_status parse_raw(struct parse *parse, struct source source)
{
    struct nfcgw_image *image = parse->image;
    const bool checked = has_check_bytes(source, 0);
    const bool classic = is_classic(source) && !(is_paged(source) && checked);

    if (!checked && formats_fits_proxmark_keys(source.length))
        return FAIL_HINT(parse->error, NFCGW_ERR_INPUT, NFCGW_HINT_KEY_FILE, KEY_FILE_MESSAGE);
    if (!classic && !is_paged(source))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "these %zu bytes are not a dump in a known format, nor the size of any tag",
                    source.length);

    const size_t count = classic ? block_count(source) : source.length / NFCGW_PAGE_SIZE;
    image->tag.family = classic ? NFCGW_FAMILY_CLASSIC : NFCGW_FAMILY_ULTRALIGHT;
    for (unsigned page = 0; page < count; page++)
        image_set_page(image, page, source.bytes + page * image_page_size(image));
    return NFCGW_OK;
}
