/* A binary dump written as hex: a Proxmark3 .eml, or the output of `xxd -p`. */
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/lines.h"
#include "tag/formats/proxmark_bin.h"

static bool first_row(struct lines *lines)
{
    return lines_next_uncommented(lines) &&
           (!line_is_title(lines->text) || lines_next_uncommented(lines));
}

bool eml_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};

    if (!first_row(&lines))
        return false;
    lines.text[strcspn(lines.text, "#")] = '\0';
    return hex_digit(lines.text[0]) >= 0 && !line_is_title(lines.text);
}

/* One line may hold the whole dump, so this reads `whole` and not the truncated `text`. */
static enum nfcgw_status decode_row(const struct parse *parse, const struct lines *lines,
                                    struct proxmark_bin *decoded)
{
    const char *at = (const char *)lines->whole.bytes;
    const char *end = at + lines->whole.length;

    for (; at < end && *at != '#'; at += 2 + strspn(at + 2, BLANKS ":")) {
        const int high = hex_digit(at[0]);
        const int low = hex_digit(at[1]);

        if (high < 0 || low < 0)
            return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u is not whole bytes in hex",
                        lines->number);
        if (decoded->length == sizeof(decoded->bytes))
            return FAIL(parse->error, NFCGW_ERR_INPUT, "line %u goes beyond the largest tag",
                        lines->number);
        decoded->bytes[decoded->length++] = (uint8_t)(high << 4 | low);
    }
    return NFCGW_OK;
}

static enum nfcgw_status parse_decoded(struct parse *parse, const struct proxmark_bin *decoded)
{
    const struct source text = parse->source;
    enum nfcgw_status status;

    parse->source = (struct source){decoded->bytes, decoded->length};
    if (proxmark_bin_claims(parse))
        status = proxmark_bin_parse(parse);
    else
        status = raw_parse(parse);
    parse->source = text;
    return status;
}

/* Rows have no page numbers, so a row of the wrong width would shift all later data: refuse it. */
enum nfcgw_status eml_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct proxmark_bin decoded = {0};
    size_t width = 0;

    for (bool more = first_row(&lines); more;) {
        const size_t start = decoded.length;
        const unsigned number = lines.number;

        TRY(decode_row(parse, &lines, &decoded));
        const size_t length = decoded.length - start;
        if (start == 0 && length == NFCGW_CLASSIC_KEY_SIZE)
            return FAIL_HINT(parse->error, NFCGW_ERR_INPUT, NFCGW_HINT_KEY_FILE, KEY_FILE_MESSAGE);
        if (start == 0)
            width = length;
        more = lines_next_uncommented(&lines);
        if (length > width || (more && length < width))
            return FAIL(parse->error, NFCGW_ERR_INPUT,
                        "line %u has %zu bytes, but the lines before it have %zu", number, length,
                        width);
    }
    return parse_decoded(parse, &decoded);
}

enum nfcgw_status eml_write(struct writer *writer)
{
    const size_t size = image_page_size(writer->image);
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];
    struct proxmark_bin binary;

    TRY(proxmark_bin_encode(writer, &binary));
    for (size_t start = 0; start < binary.length; start += size)
        fprintf(writer->out, "%s\n", hex_encode(hex, binary.bytes + start, size));
    return NFCGW_OK;
}
