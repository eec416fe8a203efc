/* A binary dump written as hex: a Proxmark3 .eml, or the output of `xxd -p`. */
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/lines.h"

struct decoded {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
};

static bool first_row(struct lines *lines)
{
    return lines_next_uncommented(lines) &&
           (!line_is_title(lines->text) || lines_next_uncommented(lines));
}

static bool claims_hex(struct source text)
{
    struct lines lines = {.rest = text};

    if (!first_row(&lines))
        return false;
    lines.text[strcspn(lines.text, "#")] = '\0';
    return hex_digit(lines.text[0]) >= 0 && !line_is_title(lines.text);
}

/* One line may hold the whole dump, so this does not go by the line's cut text. */
static enum nfcgw_status decode_row(const struct parse *parse, const struct lines *lines,
                                    struct decoded *decoded)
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

/* Rows have no numbers, so one of another width would shift all that follow. */
static enum nfcgw_status parse_hex(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct decoded decoded = {0};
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
    return parse_binary(parse, (struct source){decoded.bytes, decoded.length});
}

const struct format format_hex = {claims_hex, parse_hex};
