#include "tag/formats/lines.h"

#include <string.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/error.h"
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

const char *after_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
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
        const size_t digits = strspn(line, "0123456789ABCDEFabcdef");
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

const char *row_scan(struct row *row, const char *text)
{
    *row = (struct row){0};
    for (;; text += 2, row->length++) {
        text += strspn(text, BLANKS "\n:");
        if (row->length == NFCGW_BLOCK_SIZE)
            return text;

        const int high = hex_digit(text[0]);
        const int low = high >= 0 ? hex_digit(text[1]) : -1;
        if (low >= 0) {
            row->bytes[row->length] = (uint8_t)(high << 4 | low);
            row->known[row->length] = true;
        } else if (!is_unknown_byte(text)) {
            return text;
        }
    }
}

bool row_scan_page(struct row *row, const char *text, const struct nfcgw_image *image)
{
    return *row_scan(row, text) == '\0' && row->length == image_page_size(image);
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
    const char *unit = image->tag.family == NFCGW_FAMILY_CLASSIC ? "block" : "page";
    const size_t size = image_page_size(image);

    if (page >= PAGES_MAX)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "%s %u is beyond the %d that nfcgw can hold",
                    unit, page, PAGES_MAX);
    if (parse->listed[page])
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "%s %u (0x%02X) is listed again; keep one tag to a file", unit, page, page);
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
    return status;
}
