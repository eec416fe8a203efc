#include "tag/formats/proxmark_bin.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"

/*
 * There is a new header and an old one. Neither has a magic number: both start with the chip's
 * version, followed by two zeros.
 */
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

/* A version starts with a zero, where a raw dump has the manufacturer's code. */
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

static bool has_new_header(struct source source)
{
    return has_room_for_header(source, NEW_SIZE) &&
           (source.length == announced_length(source) || source_has_check_bytes(source, NEW_SIZE));
}

static bool has_old_header(struct source source)
{
    return has_room_for_header(source, OLD_SIZE) && source_has_check_bytes(source, OLD_SIZE);
}

/* A Classic dump has no header, and is read as a raw file. */
bool proxmark_bin_claims(const struct parse *parse)
{
    const struct source source = parse->source;

    return has_new_header(source) || has_old_header(source) ||
           (source.length >= VERSION_SIZE && chip_by_version(source.bytes) != NULL);
}

enum nfcgw_status proxmark_bin_parse(struct parse *parse)
{
    if (has_new_header(parse->source))
        return parse_new(parse, parse->source);
    if (has_old_header(parse->source))
        return parse_old(parse, parse->source);
    return FAIL(parse->error, NFCGW_ERR_INPUT, "the Proxmark3 dump is cut short or damaged");
}

enum nfcgw_status proxmark_bin_encode(struct writer *writer, struct proxmark_bin *binary)
{
    const struct nfcgw_image *image = writer->image;
    unsigned count = 0;

    TRY(writer_proxmark_page_count(writer, &count));
    *binary = (struct proxmark_bin){0};
    if (image->tag.family != NFCGW_FAMILY_CLASSIC) {
        memcpy(binary->bytes, image->version, VERSION_SIZE);
        binary->bytes[NEW_LAST_PAGE] = (uint8_t)(count - 1);
        memcpy(binary->bytes + NEW_SIGNATURE, image->signature, SIGNATURE_SIZE);
        binary->length = NEW_SIZE;
    }
    memcpy(binary->bytes + binary->length, image->bytes, count * image_page_size(image));
    binary->length += count * image_page_size(image);
    return NFCGW_OK;
}

enum nfcgw_status proxmark_bin_write(struct writer *writer)
{
    struct proxmark_bin binary;

    TRY(proxmark_bin_encode(writer, &binary));
    fwrite(binary.bytes, 1, binary.length, writer->out);
    return NFCGW_OK;
}
