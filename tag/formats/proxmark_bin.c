/*
 * Proxmark3's binary dump: a header and the pages of an Ultralight or NTAG, or the blocks of a
 * Classic card alone. The facts are from its fileutils.c and mifare.h. An .eml file, or the output
 * of `xxd -p`, is a binary dump written as hex.
 */
#include <ctype.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

/*
 * There is a new header and an old one. Neither has a magic number: both start with the chip's
 * version, followed by two zeros.
 */
enum {
    ZEROS_SIZE = 2,
    TBO = 8,
    NEW_LAST_PAGE = 11,
    NEW_SIGNATURE = 12,
    NEW_COUNTERS = 44, /* each is followed by its tearing flag */
    NEW_SIZE = 56,
    OLD_TEARING = 10,
    OLD_PACK = 13,
    OLD_TBO_1 = 15,
    OLD_SIGNATURE = 16,
    OLD_SIZE = 48,
    PACK_SIZE = 2,
};

struct proxmark_bin {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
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
        return PARSE_FAIL(
            parse, "the %zu bytes after the Proxmark3 header are not the pages of a tag", length);
    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    image_set_version(parse->image, source.bytes);
    image_set_signature(parse->image, source.bytes + signature);

    const struct chip *chip = chip_by_version(source.bytes);
    for (unsigned page = 0; page < length / NFCGW_PAGE_SIZE; page++) {
        struct row row = {.length = NFCGW_PAGE_SIZE, .known = {true, true, true, true}};

        memcpy(row.bytes, source.bytes + header_size + page * NFCGW_PAGE_SIZE, NFCGW_PAGE_SIZE);
        TRY(row_store_for_chip(parse, chip, page, &row));
    }
    return NFCGW_OK;
}

static enum nfcgw_status parse_new(struct parse *parse, struct source source)
{
    if (source.length != announced_length(source))
        return PARSE_FAIL(parse,
                          "the dump is %s: its Proxmark3 header promises %zu bytes, and it has %zu",
                          source.length < announced_length(source) ? "cut short" : "too long",
                          announced_length(source), source.length);

    struct extras *extras = &parse->image->extras;
    memcpy(extras->tbo, source.bytes + TBO, TBO_SIZE);
    for (size_t i = 0; i < COUNTER_COUNT; i++) {
        const uint8_t *counter = source.bytes + NEW_COUNTERS + i * (COUNTER_SIZE + 1);

        memcpy(extras->counters[i], counter, COUNTER_SIZE);
        extras->tearing[i] = counter[COUNTER_SIZE];
    }
    return read_pages(parse, source, NEW_SIZE, NEW_SIGNATURE);
}

static enum nfcgw_status parse_old(struct parse *parse, struct source source)
{
    const struct chip *chip = chip_by_version(source.bytes);
    uint8_t pack[NFCGW_PAGE_SIZE] = {0};

    TRY(read_pages(parse, source, OLD_SIZE, OLD_SIGNATURE));
    memcpy(parse->image->extras.tearing, source.bytes + OLD_TEARING, COUNTER_COUNT);
    parse->image->extras.tbo[TBO_SIZE - 1] = source.bytes[OLD_TBO_1];
    memcpy(pack, source.bytes + OLD_PACK, PACK_SIZE);
    if (chip != NULL && image_known_end(parse->image) == chip->pages && !all_zero(pack, PACK_SIZE))
        image_set_page(parse->image, chip->config_page + PACK_OFFSET, pack);
    return NFCGW_OK;
}

static bool has_new_header(struct source source)
{
    /* A header with a TBO that is not zero must be right in every other way. */
    if (source.length > NEW_SIZE && source.bytes[0] == 0 &&
        source.length == announced_length(source) && source_has_check_bytes(source, NEW_SIZE))
        return true;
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
    return PARSE_FAIL(parse, "the Proxmark3 dump is cut short or damaged");
}

static enum nfcgw_status proxmark_bin_encode(struct writer *writer, struct proxmark_bin *binary)
{
    const struct nfcgw_image *image = writer->image;
    unsigned count = 0;

    TRY(writer_proxmark_page_count(writer, &count));
    *binary = (struct proxmark_bin){0};
    if (!image_is_classic(image)) {
        memcpy(binary->bytes, image->version, VERSION_SIZE);
        binary->bytes[NEW_LAST_PAGE] = (uint8_t)(count - 1);
        memcpy(binary->bytes + NEW_SIGNATURE, image->signature, SIGNATURE_SIZE);
        memcpy(binary->bytes + TBO, image->extras.tbo, TBO_SIZE);
        for (size_t i = 0; i < COUNTER_COUNT; i++) {
            uint8_t *counter = binary->bytes + NEW_COUNTERS + i * (COUNTER_SIZE + 1);

            memcpy(counter, image->extras.counters[i], COUNTER_SIZE);
            counter[COUNTER_SIZE] = image->extras.tearing[i];
        }
        binary->length = NEW_SIZE;
    }
    memcpy(binary->bytes + binary->length, image->bytes, count * nfcgw_image_page_size(image));
    binary->length += count * nfcgw_image_page_size(image);
    return NFCGW_OK;
}

enum nfcgw_status proxmark_bin_write(struct writer *writer)
{
    struct proxmark_bin binary;

    TRY(proxmark_bin_encode(writer, &binary));
    fwrite(binary.bytes, 1, binary.length, writer->out);
    return NFCGW_OK;
}

static bool first_row(struct lines *lines)
{
    return lines_next_uncommented(lines) &&
           (!line_is_title(lines->text) || lines_next_uncommented(lines));
}

bool eml_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    if (!first_row(&lines))
        return false;
    lines.text[strcspn(lines.text, "#")] = '\0';
    return hex_digit(lines.text[0]) >= 0 && !line_is_title(lines.text);
}

static bool is_mistyped_digit(char c)
{
    return isgraph((uint8_t)c) && c != ':' && c != '#';
}

/*
 * One line may hold the whole dump, so this reads `whole` and not the truncated `text`. One
 * character of a line may be mistyped.
 */
static enum nfcgw_status decode_row(struct parse *parse, const struct lines *lines,
                                    struct decoded_hex *decoded)
{
    const char *at = (const char *)lines->whole.bytes;
    const char *end = at + lines->whole.length;
    struct row row = {0};

    for (; at < end && *at != '#'; at += 2 + strspn(at + 2, BLANKS ":")) {
        const int high = hex_digit(at[0]);
        const int low = hex_digit(at[1]);
        const bool known = high >= 0 && low >= 0;
        const bool one_typo =
            (high >= 0 && is_mistyped_digit(at[1])) || (low >= 0 && is_mistyped_digit(at[0]));

        if (!known && (row.damaged || !one_typo))
            return PARSE_FAIL(parse, "line %u is not whole bytes in hex", lines->number);
        if (decoded->length == sizeof(decoded->bytes))
            return PARSE_FAIL(parse, "line %u goes beyond the largest tag", lines->number);
        row.damaged |= !known;
        decoded->known[decoded->length] = known;
        decoded->bytes[decoded->length++] = (uint8_t)(known ? high << 4 | low : 0);
    }
    row_warn_of_damage(parse, lines->number, &row);
    return NFCGW_OK;
}

static size_t header_length(struct source source)
{
    if (has_new_header(source))
        return NEW_SIZE;
    return has_old_header(source) ? OLD_SIZE : 0;
}

static enum nfcgw_status forget_unknown_bytes(struct parse *parse,
                                              const struct decoded_hex *decoded)
{
    struct nfcgw_image *image = parse->image;
    const size_t start = header_length((struct source){decoded->bytes, decoded->length});
    const size_t extras = decoded->length - image->extras.page_count * nfcgw_image_page_size(image);

    for (size_t i = 0; i < decoded->length; i++) {
        if (decoded->known[i])
            continue;
        if (i >= extras)
            image->extras.known[i - extras] = false;
        else if (i >= start && image->known[i - start])
            image->known[i - start] = false;
        else
            return PARSE_FAIL(
                parse, "byte %zu is not hex, and lies in the dump's header or after its memory", i);
    }
    return NFCGW_OK;
}

enum nfcgw_status decoded_hex_parse(struct parse *parse, const struct decoded_hex *decoded)
{
    const struct source text = parse->source;

    parse->source = (struct source){decoded->bytes, decoded->length};
    const enum nfcgw_status status = format_parse_kind(parse, FORMAT_KIND_BINARY);
    parse->source = text;
    TRY(status);
    return forget_unknown_bytes(parse, decoded);
}

/* Rows have no page numbers, so a row of the wrong width would shift all later data: refuse it. */
enum nfcgw_status eml_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct decoded_hex decoded = {0};
    size_t width = 0;

    for (bool more = first_row(&lines); more;) {
        const size_t start = decoded.length;
        const unsigned number = lines.number;

        TRY(decode_row(parse, &lines, &decoded));
        const size_t length = decoded.length - start;
        if (start == 0 && length == NFCGW_CLASSIC_KEY_SIZE)
            return FAIL_HINT(parse->error, NFCGW_ERR_INPUT, NFCGW_HINT_KEY_FILE, KEY_FILE_MESSAGE);
        if (start == 0)
            width = length;
        more = lines_next_uncommented(&lines);
        if (length > width || (more && length < width))
            return PARSE_FAIL(parse, "line %u has %zu bytes, but the lines before it have %zu",
                              number, length, width);
    }
    return decoded_hex_parse(parse, &decoded);
}

enum nfcgw_status eml_write(struct writer *writer)
{
    const size_t size = nfcgw_image_page_size(writer->image);
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];
    struct proxmark_bin binary;

    TRY(proxmark_bin_encode(writer, &binary));
    for (size_t start = 0; start < binary.length; start += size)
        fprintf(writer->out, "%s\n", hex_encode(hex, binary.bytes + start, size));
    return NFCGW_OK;
}
