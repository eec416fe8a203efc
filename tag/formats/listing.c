/* As Ellerbach/LegoDimensions prints a tag: "Block: 04 - 01 03 A0 0C - Read only: True". */
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/lines.h"

#define ROW_START "Block:"

static bool next_row(struct lines *lines)
{
    while (lines_next(lines))
        if (strncmp(lines->text, ROW_START, strlen(ROW_START)) == 0)
            return true;
    return false;
}

static bool claims_listing(struct source source)
{
    struct lines lines = {.rest = source};

    return memchr(source.bytes, '\0', source.length) == NULL && next_row(&lines);
}

static enum nfcgw_status parse_row(struct parse *parse, const struct lines *lines)
{
    char page_hex[sizeof("FF")];
    char bytes_hex[LINE_TEXT_MAX];
    uint8_t page = 0;
    uint8_t bytes[NFCGW_PAGE_SIZE];

    if (sscanf(lines->text, ROW_START " %2s - %255[^-]", page_hex, bytes_hex) != 2 ||
        !hex_decode_exact(page_hex, &page, 1) || !hex_decode_exact(bytes_hex, bytes, sizeof(bytes)))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u is not a page like \"" ROW_START " 04 - 01 03 A0 0C\"", lines->number);
    if (nfcgw_image_page(parse->image, page) != NULL)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u lists page 0x%02X again; keep one tag to a file", lines->number, page);
    image_set_page(parse->image, page, bytes);
    return NFCGW_OK;
}

static enum nfcgw_status parse_listing(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    while (next_row(&lines))
        TRY(parse_row(parse, &lines));
    return NFCGW_OK;
}

const struct format format_listing = {"a page listing", claims_listing, parse_listing};
