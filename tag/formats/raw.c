/* Raw dumps: the pages or blocks from the first on, with no header. */
#include "base/bytes.h"
#include "tag/classic.h"
#include "tag/formats/format.h"

enum {
    INTERNAL_BYTE = 2 * NFCGW_PAGE_SIZE + 1,
    NXP_INTERNAL = 0x48, /* what NXP's chips have in that byte */
    NXP_MANUFACTURER = 0x04,
    CC_MAJOR_VERSION = 1,
};

static bool fits_a_chip(enum nfcgw_family family, size_t pages)
{
    return chip_by_size(family, pages, false) != NULL;
}

static bool is_classic(struct source source)
{
    return source.length % NFCGW_BLOCK_SIZE == 0 &&
           (source.length / NFCGW_BLOCK_SIZE == EV1_BLOCKS ||
            fits_a_chip(NFCGW_FAMILY_CLASSIC, source.length / NFCGW_BLOCK_SIZE));
}

bool formats_fits_proxmark_keys(size_t length)
{
    static const size_t sector_counts[] = {5, 16, 18, 32, 40};

    for (size_t i = 0; i < COUNT_OF(sector_counts); i++)
        if (length == 2 * sector_counts[i] * NFCGW_CLASSIC_KEY_SIZE)
            return true;
    return false;
}

static const struct chip *announced_chip(struct source source)
{
    return parse_chip_by_cc(source.bytes + CC_PAGE * NFCGW_PAGE_SIZE);
}

/* Tools for amiibo append the signature to the pages. */
static bool ends_in_signature(struct source source)
{
    const struct chip *chip = announced_chip(source);

    return chip->config_page != 0 &&
           source.length == (size_t)chip->pages * NFCGW_PAGE_SIZE + SIGNATURE_SIZE;
}

/* Emulators write wrong UID check bytes, so those must be right only if the size fits no chip. */
static bool is_type2(struct source source)
{
    const size_t pages = source.length / NFCGW_PAGE_SIZE;

    return source.length % NFCGW_PAGE_SIZE == 0 && pages >= FIRST_USER_PAGE && pages <= PAGES_MAX &&
           (fits_a_chip(NFCGW_FAMILY_ULTRALIGHT, pages_before_rollover(source.bytes, pages)) ||
            pages == chip_visible_end(announced_chip(source)) || ends_in_signature(source) ||
            source_has_check_bytes(source, 0));
}

/* Some tools pad the dump of a Classic 1K with zeros to the size of a 4K. */
static size_t block_count(struct source source)
{
    const struct chip *small = chip_get(CHIP_CLASSIC_1K);
    const size_t size = (size_t)small->pages * NFCGW_BLOCK_SIZE;

    if (source.length > size && all_zero(source.bytes + size, source.length - size) &&
        chip_by_sak(0, parse_block0_sak(source.bytes)) != chip_get(CHIP_CLASSIC_4K))
        return small->pages;
    return source.length / NFCGW_BLOCK_SIZE;
}

static void read_blocks(struct parse *parse)
{
    const size_t count = block_count(parse->source);
    bool has_trailer = false;

    parse->image->tag.family = NFCGW_FAMILY_CLASSIC;
    for (unsigned block = 0; block < count; block++) {
        const uint8_t *bytes = parse->source.bytes + (size_t)block * NFCGW_BLOCK_SIZE;

        image_set_page(parse->image, block, bytes);
        has_trailer |= classic_is_trailer(block) && classic_access_is_valid(bytes + TRAILER_ACCESS);
    }
    if (!has_trailer)
        parse_warn(parse, "this may not be a dump: it has the size of a Classic card, but no "
                          "sector has valid access bits");
    if (count == EV1_BLOCKS) {
        parse->listed_end = EV1_BLOCKS;
        parse_guess_classic_chip(parse);
    }
}

static void read_pages(struct parse *parse)
{
    struct source source = parse->source;
    const uint8_t *cc = source.bytes + CC_PAGE * NFCGW_PAGE_SIZE;
    const bool formatted = cc[0] == CC_MAGIC && cc[1] >> 4 == CC_MAJOR_VERSION;
    const bool from_nxp =
        source.bytes[0] == NXP_MANUFACTURER && source.bytes[INTERNAL_BYTE] == NXP_INTERNAL;

    if (ends_in_signature(source)) {
        source.length -= SIGNATURE_SIZE;
        image_set_signature(parse->image, source.bytes + source.length);
    }
    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    for (unsigned page = 0; page < source.length / NFCGW_PAGE_SIZE; page++)
        image_set_page(parse->image, page, source.bytes + (size_t)page * NFCGW_PAGE_SIZE);
    if (!formatted && !from_nxp && !source_has_check_bytes(source, 0))
        parse_warn(parse, "this may not be a dump: it has the size of an Ultralight or NTAG, but "
                          "wrong UID check bytes and no capability container");
}

enum nfcgw_status raw_parse(struct parse *parse)
{
    const struct source source = parse->source;
    const bool has_check_bytes = source_has_check_bytes(source, 0);
    const bool classic = is_classic(source) && !(is_type2(source) && has_check_bytes);

    if (!has_check_bytes && formats_fits_proxmark_keys(source.length))
        return FAIL_HINT(parse->error, NFCGW_ERR_INPUT, NFCGW_HINT_KEY_FILE, KEY_FILE_MESSAGE);
    if (!classic && !is_type2(source))
        return PARSE_FAIL(
            parse, "these %zu bytes are not a dump in a known format, nor the size of any tag",
            source.length);

    if (classic)
        read_blocks(parse);
    else
        read_pages(parse);
    return NFCGW_OK;
}

enum nfcgw_status raw_write(struct writer *writer)
{
    unsigned count = 0;

    TRY(writer_page_count(writer, &count));
    fwrite(writer->image->bytes, nfcgw_image_page_size(writer->image), count, writer->out);
    return NFCGW_OK;
}
