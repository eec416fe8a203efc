#include "tag/formats/rows.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/lines.h"

enum {
    NUMBER_DIGITS_MAX = 4,
};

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
