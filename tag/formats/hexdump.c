/*
 * A binary dump as xxd, hexdump -C or od -Ax -tx1 print it: each row has the offset of its first
 * byte, and "*" stands for repeats of the row above.
 */
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

enum {
    OFFSET_DIGITS_MIN = 6,
    OFFSET_DIGITS_MAX = 8,
    WORD_DIGITS = 4,
};

struct hexdump {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
    bool known[IMAGE_BYTES_MAX];
    struct row last;
    bool repeats;
};

/* What follows the offset that starts the line; NULL when there is none. */
static const char *after_offset(const char *line, size_t *offset)
{
    const size_t digits = strspn(line, HEX_DIGITS);

    if (digits < OFFSET_DIGITS_MIN || digits > OFFSET_DIGITS_MAX ||
        strchr(BLANKS ":", line[digits]) == NULL)
        return NULL;
    *offset = 0;
    for (size_t i = 0; i < digits; i++)
        *offset = *offset * 16 + (size_t)hex_digit(line[i]);
    return line + digits;
}

static size_t first_group_digits(const char *rest)
{
    return strspn(rest + strspn(rest, BLANKS ":"), HEX_DIGITS);
}

/* Bare hex in groups of a page also starts with 8 digits, but has no colon and no shorter group. */
static bool find_first_row(struct lines *lines)
{
    size_t offset = 0;

    while (lines_next(lines)) {
        const char *rest = after_offset(lines->text, &offset);
        const size_t digits = rest != NULL ? first_group_digits(rest) : 0;

        if (digits > 0 && offset == 0 && (*rest == ':' || digits <= WORD_DIGITS))
            return true;
    }
    return false;
}

bool hexdump_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    return find_first_row(&lines);
}

static bool append(struct hexdump *dump, const struct row *row)
{
    if (row->length > sizeof(dump->bytes) - dump->length)
        return false;
    memcpy(dump->bytes + dump->length, row->bytes, row->length);
    memcpy(dump->known + dump->length, row->known, row->length);
    dump->length += row->length;
    return true;
}

static enum nfcgw_status read_row(struct parse *parse, struct hexdump *dump, struct lines *lines)
{
    size_t offset = 0;
    const char *rest = after_offset(lines->text, &offset);

    if (rest == NULL) {
        dump->repeats |= strcmp(lines->text, "*") == 0;
        return NFCGW_OK;
    }

    const bool grouped = first_group_digits(rest) >= WORD_DIGITS;
    if (grouped && *rest != ':')
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u has 16-bit words, whose bytes may be swapped; use hexdump -C or xxd",
                    lines->number);
    while (dump->repeats && dump->length < offset && dump->last.length > 0)
        if (!append(dump, &dump->last))
            break;
    dump->repeats = false;
    if (offset != dump->length)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u starts at offset 0x%zX, but the rows before it end at 0x%zX",
                    lines->number, offset, dump->length);

    /* The column of characters may look like hex. A wider gap sets it apart. */
    rest += strspn(rest, BLANKS ":");
    char *gap = strstr(lines->text + (rest - lines->text), grouped ? "  " : "   ");
    if (gap != NULL)
        *gap = '\0';
    row_scan_loosely(&dump->last, rest, NFCGW_BLOCK_SIZE);
    row_warn_of_damage(parse, lines->number, &dump->last);
    if (!append(dump, &dump->last))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u goes beyond the largest tag",
                    lines->number);
    return NFCGW_OK;
}

static enum nfcgw_status parse_bytes(struct parse *parse, const struct hexdump *dump)
{
    struct nfcgw_image *image = parse->image;

    if (memchr(dump->known, false, dump->length) == NULL)
        return format_parse_kind(parse, FORMAT_KIND_BINARY);
    if (proxmark_bin_claims(parse))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "a byte of the Proxmark3 dump is not hex");
    TRY(raw_parse(parse));
    for (size_t i = 0; i < dump->length; i++)
        image->known[i] = image->known[i] && dump->known[i];
    return NFCGW_OK;
}

enum nfcgw_status hexdump_parse(struct parse *parse)
{
    const struct source text = parse->source;
    struct lines lines = {.rest = text};
    struct hexdump dump = {0};

    for (bool more = find_first_row(&lines); more; more = lines_next(&lines))
        TRY(read_row(parse, &dump, &lines));
    if (dump.repeats)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the table is cut short after a \"*\"");

    parse->source = (struct source){dump.bytes, dump.length};
    const enum nfcgw_status status = parse_bytes(parse, &dump);
    parse->source = text;
    return status;
}
