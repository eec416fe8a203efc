#include "tag/formats/lines.h"

#include <string.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/hex.h"

enum {
    TITLE_LETTERS_MIN = 3,
    TITLE_DIGITS_MAX = 6, /* consecutive hex digits; 7 could be a page that lacks a digit */
    TITLE_BYTES_MAX = 4,  /* consecutive hex pairs, as in a date followed by a time */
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
