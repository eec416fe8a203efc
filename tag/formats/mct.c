/* MIFARE Classic Tool: "+Sector: 1", then a line for each block, with dashes for unknown bytes. */
#include "base/error.h"
#include "base/uid.h"
#include "crc/crc.h"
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
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u should start a sector, from \"" HEADING " 0\" to 39", lines->number);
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
            return FAIL(parse->error, NFCGW_ERR_INPUT, "the file is cut short in sector %u",
                        classic_sector(first));
        /* A line that starts with "*" is the app's note that it could not read the sector. */
        if (block == first && lines->text[0] == '*')
            return row_store_line(parse, lines->number, classic_trailer(first), &row);
        if (!row_scan_page(&row, lines->text, parse->image))
            return FAIL(parse->error, NFCGW_ERR_INPUT,
                        "line %u should be block %u, as 32 hex digits or dashes", lines->number,
                        block);
        TRY(row_store_line(parse, lines->number, block, &row));
    }
    return NFCGW_OK;
}

/* Sectors may be missing, so their count is only a lower bound. Prefer the SAK in block 0. */
static const struct chip *likely_chip(const struct parse *parse)
{
    const uint8_t *head = parse->image->bytes;
    const bool single = checksum_xor(head, UID_SINGLE + 1) == 0;
    const struct chip *chip =
        parse_classic_chip(head[single ? UID_SINGLE + 1 : UID_DOUBLE], parse->listed_end);
    const struct chip *usual = chip_get(CHIP_CLASSIC_1K);

    if (chip != NULL)
        return chip;
    return parse->listed_end <= usual->pages ? usual : chip_get(CHIP_CLASSIC_4K);
}

enum nfcgw_status mct_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    parse->image->tag.family = NFCGW_FAMILY_CLASSIC;
    for (bool more = lines_find(&lines, HEADING); more; more = lines_next_uncommented(&lines))
        TRY(read_sector(parse, &lines));
    image_set_chip(parse->image, likely_chip(parse), true);
    return NFCGW_OK;
}
