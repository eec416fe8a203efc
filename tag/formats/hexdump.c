/*
 * A binary dump as xxd, hexdump -C or od -Ax -tx1 print it: each row has the offset of its first
 * byte, and "*" stands for repeats of the row above.
 */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

enum {
    OFFSET_DIGITS_MIN = 6,
    OFFSET_DIGITS_MAX = 8,
    WORD_DIGITS = 4,
};

struct hexdump {
    struct decoded_hex data;
    size_t width;       /* the most bytes that a row may have */
    size_t last_length; /* of the row above */
    bool repeats;
};

/* What follows the offset that starts the line; NULL when there is none. */
static const char *after_offset(const char *line, size_t *offset)
{
    const size_t digits = strspn(line, HEX_DIGITS);

    if (digits < OFFSET_DIGITS_MIN || digits > OFFSET_DIGITS_MAX ||
        strchr(BLANKS ":", line[digits]) == NULL)
        return NULL;
    *offset = strtoul(line, NULL, 16);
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

static bool append(struct decoded_hex *data, const uint8_t *bytes, const bool *known, size_t length)
{
    if (length > sizeof(data->bytes) - data->length)
        return false;
    memcpy(data->bytes + data->length, bytes, length);
    memcpy(data->known + data->length, known, length);
    data->length += length;
    return true;
}

/* A row has 16 bytes at most, unless the offset of the second row shows more, as with xxd -c32. */
static size_t row_width(struct lines first)
{
    size_t offset = 0;

    if (lines_next(&first) && after_offset(first.text, &offset) != NULL &&
        offset > NFCGW_BLOCK_SIZE)
        return offset;
    return NFCGW_BLOCK_SIZE;
}

static enum nfcgw_status read_bytes(struct parse *parse, struct hexdump *dump, unsigned line,
                                    const char *text)
{
    struct row row;

    dump->last_length = 0;
    do {
        text = row_scan_loosely(&row, text, MIN(dump->width - dump->last_length, NFCGW_BLOCK_SIZE));
        row_warn_of_damage(parse, line, &row);
        if (!append(&dump->data, row.bytes, row.known, row.length))
            return PARSE_FAIL(parse, "line %u goes beyond the largest tag", line);
        dump->last_length += row.length;
    } while (row.length == NFCGW_BLOCK_SIZE);
    return NFCGW_OK;
}

static enum nfcgw_status read_row(struct parse *parse, struct hexdump *dump, struct lines *lines)
{
    struct decoded_hex *data = &dump->data;
    size_t offset = 0;
    const char *rest = after_offset(lines->text, &offset);

    if (rest == NULL) {
        dump->repeats |= strcmp(lines->text, "*") == 0;
        return NFCGW_OK;
    }

    const bool grouped = first_group_digits(rest) >= WORD_DIGITS;
    if (grouped && *rest != ':')
        return PARSE_FAIL(
            parse, "line %u has 16-bit words, whose bytes may be swapped; use hexdump -C or xxd",
            lines->number);
    while (dump->repeats && data->length < offset && dump->last_length > 0) {
        const size_t above = data->length - dump->last_length;

        if (!append(data, data->bytes + above, data->known + above, dump->last_length))
            break;
    }
    dump->repeats = false;
    if (offset != data->length)
        return PARSE_FAIL(parse,
                          "line %u starts at offset 0x%zX, but the rows before it end at 0x%zX",
                          lines->number, offset, data->length);

    /* The column of characters may look like hex. A wider gap sets it apart. */
    rest += strspn(rest, BLANKS ":");
    char *gap = strstr(lines->text + (rest - lines->text), grouped ? "  " : "   ");
    if (gap != NULL)
        *gap = '\0';
    return read_bytes(parse, dump, lines->number, rest);
}

enum nfcgw_status hexdump_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    bool more = find_first_row(&lines);
    struct hexdump dump = {.width = row_width(lines)};

    for (; more; more = lines_next(&lines))
        TRY(read_row(parse, &dump, &lines));
    if (dump.repeats)
        return PARSE_FAIL(parse, "the table is cut short after a \"*\"");
    return decoded_hex_parse(parse, &dump.data);
}
