/* The headers that Proxmark3 puts before Ultralight and NTAG pages. Neither has a magic number. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/formats/format.h"

/* Both start with the version, and then two zeros. */
enum {
    ZEROS_SIZE = 2,
    NEW_LAST_PAGE = 11,
    NEW_SIGNATURE = 12,
    NEW_SIZE = 56,
    OLD_PACK = 13,
    OLD_SIGNATURE = 16,
    OLD_SIZE = 48,
    PACK_SIZE = 2,
};

/* A version starts with a zero, where a raw dump has its maker's code. */
static bool has_room_for_header(struct source source, size_t size)
{
    return source.length >= size + NFCGW_PAGE_SIZE && source.bytes[0] == 0 &&
           all_zero(source.bytes + VERSION_SIZE, ZEROS_SIZE);
}

static size_t announced_length(struct source source)
{
    return NEW_SIZE + ((size_t)source.bytes[NEW_LAST_PAGE] + 1) * NFCGW_PAGE_SIZE;
}

static enum nfcgw_status read_pages(struct parse *parse, struct source source, size_t header_size,
                                    size_t signature)
{
    const size_t length = source.length - header_size;

    if (length % NFCGW_PAGE_SIZE != 0 || length > PAGES_MAX * NFCGW_PAGE_SIZE)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the %zu bytes after the Proxmark3 header are not the pages of a tag", length);
    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    parse_keep_version(parse, source.bytes);
    parse_keep_signature(parse, source.bytes + signature);
    for (unsigned page = 0; page < length / NFCGW_PAGE_SIZE; page++)
        image_set_page(parse->image, page, source.bytes + header_size + page * NFCGW_PAGE_SIZE);
    return NFCGW_OK;
}

static enum nfcgw_status parse_new(struct parse *parse, struct source source)
{
    if (source.length != announced_length(source))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the dump is %s: its Proxmark3 header promises %zu bytes, and it has %zu",
                    source.length < announced_length(source) ? "cut short" : "too long",
                    announced_length(source), source.length);
    return read_pages(parse, source, NEW_SIZE, NEW_SIGNATURE);
}

static enum nfcgw_status parse_old(struct parse *parse, struct source source)
{
    const struct chip *chip = chip_by_version(source.bytes);
    uint8_t pack[NFCGW_PAGE_SIZE] = {0};

    TRY(read_pages(parse, source, OLD_SIZE, OLD_SIGNATURE));
    memcpy(pack, source.bytes + OLD_PACK, PACK_SIZE);
    if (chip != NULL && image_known_end(parse->image) == chip->pages && !all_zero(pack, PACK_SIZE))
        image_set_page(parse->image, chip->config_page + PACK_OFFSET, pack);
    return NFCGW_OK;
}

enum nfcgw_status parse_binary(struct parse *parse, struct source source)
{
    if (has_room_for_header(source, NEW_SIZE) &&
        (source.length == announced_length(source) || has_check_bytes(source, NEW_SIZE)))
        return parse_new(parse, source);
    if (has_room_for_header(source, OLD_SIZE) && has_check_bytes(source, OLD_SIZE))
        return parse_old(parse, source);
    if (source.length >= VERSION_SIZE && chip_by_version(source.bytes) != NULL)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the Proxmark3 dump is cut short or damaged");
    return parse_raw(parse, source);
}
