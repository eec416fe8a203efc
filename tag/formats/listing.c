/*
 * A page to a line, among other text. The first shape is that of Ellerbach/LegoDimensions, and
 * the others are those of NFC Tools.
 *
 *     Block: 04 - 01 03 A0 0C - Read only: True
 *     [ 01:03:A0:0C ] Addr. 04 : DATA
 *     [ 01:03:A0:0C ] Sector 04 : DATA
 *     Addr. 04 : DATA >> [ 01:03:A0:0C ] (r/w)
 */
#include <string.h>

#include "base/error.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

/* Where the page number and the bytes of a row start. `bytes` is NULL when they are missing. */
struct row_parts {
    const char *number, *bytes;
    char closer; /* the character that follows the bytes */
};

static const char *after_char(const char *text, char mark)
{
    const char *found = strchr(text, mark);

    return found != NULL ? after_blanks(found + 1) : NULL;
}

/* Returns false for a line that is not a row. */
static bool split_row(struct row_parts *parts, const char *line)
{
    const char *number = after_prefix(line, "Block:");

    if (number != NULL) {
        *parts = (struct row_parts){number, after_char(line, '-'), '-'};
        return true;
    }

    const char *label = line[0] == '[' ? after_char(line, ']') : line;
    if (label == NULL)
        return false;
    number = after_prefix(label, "Addr.");
    if (number == NULL && label != line)
        number = after_prefix(label, "Sector");
    if (number != NULL)
        *parts = (struct row_parts){number, after_char(line, '['), ']'};
    return number != NULL;
}

static bool next_row(struct lines *lines, struct row_parts *parts)
{
    while (lines_next(lines))
        if (split_row(parts, lines->text))
            return true;
    return false;
}

bool listing_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct row_parts parts;

    return next_row(&lines, &parts);
}

static enum nfcgw_status parse_row(struct parse *parse, unsigned line,
                                   const struct row_parts *parts)
{
    struct row row = {0};
    unsigned page = 0;
    const char *gap = row_number(parts->number, 16, &page);
    const char *end = parts->bytes != NULL ? row_scan(&row, parts->bytes) : "";

    if (gap == NULL || (*gap != '-' && *gap != ':' && *gap != '\0'))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u lacks a page number in hex", line);
    if (row.length != NFCGW_PAGE_SIZE || (*end != parts->closer && *end != '\0'))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u lacks the 4 hex bytes of a page", line);
    return row_store_line(parse, line, page, &row);
}

enum nfcgw_status listing_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct row_parts parts;

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    while (next_row(&lines, &parts))
        TRY(parse_row(parse, lines.number, &parts));
    return NFCGW_OK;
}
