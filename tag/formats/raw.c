/* Pages or blocks from the first on, with no header. */
#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "crc/crc.h"
#include "tag/formats/format.h"

enum {
    CASCADE_TAG = 0x88,
    CLASSIC_SAK_BYTE = 5,
};

/* Dumps hold zeros and other bytes that no text has. */
static bool is_text(struct source source)
{
    for (size_t i = 0; i < source.length;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode(source.bytes + i, source.length - i, &code_point);

        if (size == 0 || (code_point < ' ' && (code_point < '\t' || code_point > '\r')))
            return false;
        i += size;
    }
    return true;
}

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

/* Each half of the UID is followed by its XOR. */
static bool has_check_bytes(const uint8_t *pages)
{
    return checksum_xor(pages, NFCGW_PAGE_SIZE) == CASCADE_TAG &&
           checksum_xor(pages + NFCGW_PAGE_SIZE, NFCGW_PAGE_SIZE + 1) == 0;
}

/* Leaves out the pages of a last READ that rolled over to page 0. */
static size_t page_count(struct source source)
{
    const size_t pages = source.length / NFCGW_PAGE_SIZE;

    /* Without a UID to know them by, repeated pages are just filler. */
    if (load_le32(source.bytes) == load_le32(source.bytes + NFCGW_PAGE_SIZE))
        return pages;
    for (size_t extra = 1; extra < PAGES_PER_READ; extra++) {
        const size_t size = extra * NFCGW_PAGE_SIZE;

        if (memcmp(source.bytes + source.length - size, source.bytes, size) == 0)
            return pages - extra;
    }
    return pages;
}

/* Emulators write wrong check bytes, so those are asked only of a dump that was cut short. */
static bool is_paged(struct source source)
{
    return source.length % NFCGW_PAGE_SIZE == 0 &&
           source.length >= FIRST_USER_PAGE * NFCGW_PAGE_SIZE &&
           source.length <= PAGES_MAX * NFCGW_PAGE_SIZE &&
           (fits_a_chip(NFCGW_FAMILY_ULTRALIGHT, page_count(source)) ||
            has_check_bytes(source.bytes));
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

static bool claims_raw(struct source source)
{
    return (is_classic(source) || is_paged(source)) && !is_text(source);
}

static enum nfcgw_status parse_raw(struct parse *parse)
{
    const struct source source = parse->source;
    struct nfcgw_image *image = parse->image;
    const bool classic = is_classic(source) && !(is_paged(source) && has_check_bytes(source.bytes));
    const size_t count = classic ? block_count(source) : page_count(source);

    image->tag.family = classic ? NFCGW_FAMILY_CLASSIC : NFCGW_FAMILY_ULTRALIGHT;
    for (unsigned page = 0; page < count; page++)
        image_set_page(image, page, source.bytes + page * image_page_size(image));
    if (!classic && count * NFCGW_PAGE_SIZE < source.length)
        parse_warn(parse, "what follows page 0x%02zX repeats the first pages, and was left out",
                   count - 1);
    return NFCGW_OK;
}

const struct format format_raw = {"raw pages or blocks", claims_raw, parse_raw};
