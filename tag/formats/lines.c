#include "tag/formats/lines.h"

#include <string.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/hex.h"

enum {
    TITLE_LETTERS_MIN = 3,
    TITLE_DIGITS_MAX = 6, /* consecutive hex digits; 7 could be a page that lacks a digit */
    TITLE_BYTES_MAX = 4,  /* consecutive hex pairs, as in a date followed by a time */
    NUMBER_DIGITS_MAX = 4,
};

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

bool lines_next(struct lines *lines)
{
    while (lines->rest.length > 0) {
        const uint8_t *start = lines->rest.bytes;
        const uint8_t *newline = memchr(start, '\n', lines->rest.length);
        const uint8_t *end = newline != NULL ? newline + 1 : start + lines->rest.length;

        lines->rest = (struct source){end, lines->rest.length - (size_t)(end - start)};
        lines->number++;
        while (start < end && is_blank(*start))
            start++;
        while (start < end && is_blank(end[-1]))
            end--;
        if (start < end) {
            const size_t length = MIN((size_t)(end - start), sizeof(lines->text) - 1);

            lines->whole = (struct source){start, (size_t)(end - start)};
            memcpy(lines->text, start, length);
            lines->text[length] = '\0';
            return true;
        }
    }
    return false;
}

bool lines_next_uncommented(struct lines *lines)
{
    while (lines_next(lines))
        if (lines->text[0] != '#')
            return true;
    return false;
}

const char *after_any(const char *text, const char *characters)
{
    return text + strspn(text, characters);
}

const char *after_blanks(const char *text)
{
    return after_any(text, BLANKS);
}

const char *after_prefix(const char *text, const char *prefix)
{
    const size_t length = strlen(prefix);

    return strncasecmp(text, prefix, length) == 0 ? after_blanks(text + length) : NULL;
}

bool lines_find(struct lines *lines, const char *prefix)
{
    while (lines_next(lines))
        if (after_prefix(lines->text, prefix) != NULL)
            return true;
    return false;
}

unsigned line_number_at(struct source text, const char *place)
{
    return encoding_last_line(text.bytes, (size_t)((const uint8_t *)place - text.bytes));
}

static bool holds_hex(const char *line)
{
    size_t bytes = 0;

    while (*line != '\0') {
        const size_t digits = strspn(line, HEX_DIGITS);
        const bool separated = line[digits] != '\0' && strchr(BLANKS ":", line[digits]) != NULL;

        bytes = digits == 2 ? bytes + 1 : 0;
        if (digits > TITLE_DIGITS_MAX || bytes > TITLE_BYTES_MAX)
            return true;
        line += digits + (line[digits] != '\0');
        if (!separated)
            bytes = 0;
    }
    return false;
}

bool line_is_title(const char *line)
{
    size_t letters = 0;

    /* O, I and l do not count, being common typos for digits. Nor does X, an unknown digit. */
    for (const char *at = line; *at != '\0'; at++)
        letters += (uint8_t)*at >= 'A' && hex_digit(*at) < 0 && strchr("OoIlXx", *at) == NULL;
    return letters >= TITLE_LETTERS_MIN && !holds_hex(line);
}

static bool is_unknown_byte(const char *text)
{
    return (*text == '?' || *text == '-' || *text == 'X' || *text == 'x') && text[1] == *text;
}

bool row_put_byte(struct row *row, const char *text)
{
    const int high = hex_digit(text[0]);
    const int low = high >= 0 ? hex_digit(text[1]) : -1;

    if (low < 0)
        return false;
    row->bytes[row->length] = (uint8_t)(high << 4 | low);
    row->known[row->length] = true;
    return true;
}

const char *row_scan(struct row *row, const char *text)
{
    *row = (struct row){0};
    for (;; text += 2, row->length++) {
        text += strspn(text, BLANKS "\n:");
        if (row->length == NFCGW_BLOCK_SIZE || (!row_put_byte(row, text) && !is_unknown_byte(text)))
            return text;
    }
}

bool row_scan_page(struct row *row, const char *text, const struct nfcgw_image *image)
{
    return *row_scan(row, text) == '\0' && row->length == nfcgw_image_page_size(image);
}

#define GROUP_GAPS BLANKS ":,"
#define GROUP_ENDS GROUP_GAPS "|()[]#>"

/* Appends a group of digits. One or three digits are a byte that lost or gained a digit. */
static bool append_group(struct row *row, const char *group, size_t digits, size_t size)
{
    const bool odd = digits % 2 != 0;
    const size_t count = odd ? 1 : digits / 2;

    if (digits == 0 || (odd && digits > 3) || count > size - row->length)
        return false;
    for (size_t i = 0; i < count; i++, group += 2, row->length++) {
        const bool no_digit = hex_digit(group[0]) < 0 && hex_digit(group[1]) < 0;

        if (!odd && (row_put_byte(row, group) || is_unknown_byte(group)))
            continue;
        if (row->damaged || (no_digit && (odd || *group == '.')))
            return false;
        row->damaged = true;
    }
    return true;
}

const char *row_scan_loosely(struct row *row, const char *text, size_t size)
{
    *row = (struct row){0};
    for (;;) {
        const char *group = text + strspn(text, GROUP_GAPS);
        struct row longer = *row;

        if (strncmp(group, "0x", 2) == 0 && hex_digit(group[2]) >= 0)
            group += 2;

        const size_t digits = strcspn(group, GROUP_ENDS);
        if (!append_group(&longer, group, digits, size))
            return text;
        *row = longer;
        text = group + digits;
    }
}

/* Whether the next group is hex too, and not a column of characters after a wider gap. */
static bool more_hex_follows(const char *text)
{
    const size_t gap = strspn(text, GROUP_GAPS);
    const size_t digits = strcspn(text + gap, GROUP_ENDS);

    if (gap > 1 && strlen(text + gap) <= NFCGW_PAGE_SIZE)
        return false;
    return digits > 0 && strspn(text + gap, HEX_DIGITS) == digits;
}

bool row_scan_unit(struct row *row, const char *text)
{
    struct row page;
    const char *end = row_scan_loosely(row, text, NFCGW_BLOCK_SIZE);

    if (row->length == NFCGW_BLOCK_SIZE)
        return !more_hex_follows(end);
    end = row_scan_loosely(&page, text, NFCGW_PAGE_SIZE);
    if (page.length != NFCGW_PAGE_SIZE || more_hex_follows(end))
        return false;
    *row = page;
    return true;
}

const char *row_number(const char *text, unsigned base, unsigned *number)
{
    size_t digits = 0;

    if (text == NULL)
        return NULL;
    for (*number = 0; (unsigned)hex_digit(text[digits]) < base; digits++) {
        if (digits == NUMBER_DIGITS_MAX)
            return NULL;
        *number = *number * base + (unsigned)hex_digit(text[digits]);
    }
    return digits > 0 ? after_blanks(text + digits) : NULL;
}

enum nfcgw_status row_store(struct parse *parse, unsigned page, const struct row *row)
{
    struct nfcgw_image *image = parse->image;
    const char *unit = image_is_classic(image) ? "block" : "page";
    const size_t size = nfcgw_image_page_size(image);

    if (page >= PAGES_MAX)
        return PARSE_FAIL(parse, "%s %u is beyond the %d that nfcgw can hold", unit, page,
                          PAGES_MAX);
    if (parse->listed[page])
        return PARSE_FAIL(parse, "%s %u (0x%02X) is listed again; keep one tag to a file", unit,
                          page, page);
    parse->listed[page] = true;
    parse->listed_end = MAX(parse->listed_end, page + 1);
    memcpy(image->bytes + page * size, row->bytes, size);
    memcpy(image->known + page * size, row->known, size);
    return NFCGW_OK;
}

enum nfcgw_status row_store_line(struct parse *parse, unsigned line, unsigned page,
                                 const struct row *row)
{
    const enum nfcgw_status status = row_store(parse, page, row);

    if (status != NFCGW_OK)
        error_prepend(parse->error, "line %u: ", line);
    row_warn_of_damage(parse, line, row);
    return status;
}

enum nfcgw_status row_store_unit(struct parse *parse, unsigned line, unsigned page,
                                 const struct row *row)
{
    struct nfcgw_image *image = parse->image;

    if (parse->listed_end == 0)
        image->tag.family =
            row->length == NFCGW_BLOCK_SIZE ? NFCGW_FAMILY_CLASSIC : NFCGW_FAMILY_ULTRALIGHT;
    if (row->length != nfcgw_image_page_size(image))
        return PARSE_FAIL(parse, "line %u has %zu bytes, but the rows before it have %zu", line,
                          row->length, nfcgw_image_page_size(image));
    return row_store_line(parse, line, page, row);
}

enum nfcgw_status row_fail_unit(const struct parse *parse, unsigned line)
{
    return PARSE_FAIL(parse, "line %u lacks the 4 hex bytes of a page, or the 16 of a block", line);
}

void row_warn_of_damage(struct parse *parse, unsigned line, const struct row *row)
{
    if (row->damaged)
        parse_warn(parse, "line %u has a byte that is not hex, which counts as unknown", line);
}

enum nfcgw_status row_store_extra(struct parse *parse, unsigned index, const struct row *row)
{
    struct extras *extras = &parse->image->extras;
    const size_t size = nfcgw_image_page_size(parse->image);
    const bool classic = image_is_classic(parse->image);

    if (index >= (classic ? HIDDEN_BLOCKS : EXTRA_BYTES_MAX / size))
        return PARSE_FAIL(parse, "the dump has more %s than this tag can hold",
                          classic ? "blocks" : "pages");
    memcpy(extras->bytes + index * size, row->bytes, size);
    memcpy(extras->known + index * size, row->known, size);
    extras->page_count = (uint16_t)MAX(extras->page_count, index + 1);
    return NFCGW_OK;
}

enum nfcgw_status row_store_for_chip(struct parse *parse, const struct chip *chip, unsigned page,
                                     const struct row *row)
{
    if (extras_may_follow(chip) && page >= chip->pages)
        return row_store_extra(parse, page - chip->pages, row);
    return row_store(parse, page, row);
}
