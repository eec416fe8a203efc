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
#include "tag/formats/lines.h"
#include "tag/formats/rows.h"

/* Where the parts of a row start. `bytes` is NULL when they are missing. */
struct shape {
    const char *number, *bytes;
    char closer; /* follows the bytes */
};

static const char *after(const char *text, char mark)
{
    const char *found = strchr(text, mark);

    return found != NULL ? after_blanks(found + 1) : NULL;
}

/* False for a line that is no row. */
static bool find_shape(struct shape *shape, const char *line)
{
    const char *number = after_prefix(line, "Block:");

    if (number != NULL) {
        *shape = (struct shape){number, after(line, '-'), '-'};
        return true;
    }

    const char *label = line[0] == '[' ? after(line, ']') : line;
    if (label == NULL)
        return false;
    number = after_prefix(label, "Addr.");
    if (number == NULL && label != line)
        number = after_prefix(label, "Sector");
    if (number != NULL)
        *shape = (struct shape){number, after(line, '['), ']'};
    return number != NULL;
}

static bool next_row(struct lines *lines, struct shape *shape)
{
    while (lines_next(lines))
        if (find_shape(shape, lines->text))
            return true;
    return false;
}

static bool claims_listing(struct source text)
{
    struct lines lines = {.rest = text};
    struct shape shape;

    return next_row(&lines, &shape);
}

static enum nfcgw_status parse_row(struct parse *parse, unsigned line, const struct shape *shape)
{
    struct row row = {0};
    unsigned page = 0;
    const char *gap = row_number(shape->number, 16, &page);
    const char *end = shape->bytes != NULL ? row_scan(&row, shape->bytes) : "";

    if (gap == NULL || (*gap != '-' && *gap != ':' && *gap != '\0'))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u lacks a page number in hex", line);
    if (row.length != NFCGW_PAGE_SIZE || (*end != shape->closer && *end != '\0'))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u lacks the 4 hex bytes of a page", line);
    return row_store_line(parse, line, page, &row);
}

static enum nfcgw_status parse_listing(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct shape shape;

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    while (next_row(&lines, &shape))
        TRY(parse_row(parse, lines.number, &shape));
    return NFCGW_OK;
}

const struct format format_listing = {claims_listing, parse_listing};
