/* MIFARE Classic Tool: "+Sector: 1", then a line for each block, with dashes for unknown bytes. */
#include "tag/classic.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

#define HEADING "+Sector:"

bool mct_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    return lines_find(&lines, HEADING);
}

static enum nfcgw_status read_heading(const struct parse *parse, const struct lines *lines,
                                      unsigned *block)
{
    unsigned sector = 0;
    const char *end = row_number(after_prefix(lines->text, HEADING), 10, &sector);

    if (end == NULL || *end != '\0' || sector > classic_sector(PAGES_MAX - 1))
        return PARSE_FAIL(parse, "line %u should start a sector, from \"" HEADING " 0\" to 39",
                          lines->number);
    for (*block = 0; classic_sector(*block) < sector;)
        *block = classic_trailer(*block) + 1;
    return NFCGW_OK;
}

static enum nfcgw_status read_sector(struct parse *parse, struct lines *lines)
{
    unsigned first = 0;

    TRY(read_heading(parse, lines, &first));
    for (unsigned block = first; block <= classic_trailer(first); block++) {
        struct row row = {0};

        if (!lines_next_uncommented(lines))
            return PARSE_FAIL(parse, "the file is cut short in sector %u", classic_sector(first));
        /* A line that starts with "*" is the app's note that it could not read the sector. */
        if (block == first && lines->text[0] == '*')
            return row_store_line(parse, lines->number, classic_trailer(first), &row);
        if (*row_scan_loosely(&row, lines->text, NFCGW_BLOCK_SIZE) != '\0' ||
            row.length != NFCGW_BLOCK_SIZE)
            return PARSE_FAIL(parse, "line %u should be block %u, as 32 hex digits or dashes",
                              lines->number, block);
        TRY(row_store_line(parse, lines->number, block, &row));
    }
    return NFCGW_OK;
}

enum nfcgw_status mct_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    parse->image->tag.family = NFCGW_FAMILY_CLASSIC;
    for (bool more = lines_find(&lines, HEADING); more; more = lines_next_uncommented(&lines))
        TRY(read_sector(parse, &lines));
    parse_guess_classic_chip(parse);
    return NFCGW_OK;
}
