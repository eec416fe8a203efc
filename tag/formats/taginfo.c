/* The text export of NXP TagInfo, whose pages look like "[04] .  01 03 A0 0C |....|". */
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

#define MEMORY_HEADING "# Memory content"
#define FLAGS          "*xX+.?rRpPwWiIdD-"

/* What follows "[04]"; NULL when the line starts otherwise. */
static const char *after_address(const char *line, unsigned *page)
{
    const char *end = row_number(after_prefix(line, "["), 16, page);

    return end != NULL ? after_prefix(end, "]") : NULL;
}

/* Skips a page's access flags. NULL if there are none, as in the hex view of an NDEF message. */
static const char *after_flags(const char *text)
{
    const size_t flags = text != NULL ? strspn(text, FLAGS) : 0;

    if (flags == 0 || strspn(text, HEX_DIGITS) == flags)
        return NULL;
    return strspn(text + flags, BLANKS) > 0 ? text + flags : NULL;
}

/* The heading is optional, because people also paste the rows alone. */
bool taginfo_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    unsigned page = 0;

    while (lines_next(&lines))
        if (after_prefix(lines.text, "** TagInfo") != NULL ||
            after_flags(after_address(lines.text, &page)) != NULL)
            return true;
    return false;
}

static enum nfcgw_status read_row(struct parse *parse, const struct lines *lines)
{
    struct row row = {0};
    unsigned page = 0;
    const char *bytes = after_flags(after_address(lines->text, &page));

    if (bytes == NULL)
        return row_fail_unit(parse, lines->number);
    if (!row_scan_unit(&row, bytes)) {
        const char *end = row_scan(&row, bytes);

        /* A row may be short only if a label follows, which shows that it was not truncated. */
        if (*end != '(' || row.length > NFCGW_PAGE_SIZE)
            return row_fail_unit(parse, lines->number);
        row.length = NFCGW_PAGE_SIZE;
    }
    return row_store_unit(parse, lines->number, page, &row);
}

/* Seven lines from "Vendor ID: NXP (0x04)" on give the bytes that follow the version's first. */
static void read_version(struct parse *parse, struct lines lines)
{
    uint8_t version[VERSION_SIZE] = {0};

    for (size_t i = 1; i < VERSION_SIZE; i++) {
        const char *mark = strcasestr(lines.text, "(0x");
        struct row row = {0};

        if (mark == NULL || *row_scan(&row, mark + strlen("(0x")) != ')' || row.length != 1)
            return;
        version[i] = row.bytes[0];
        lines_next(&lines);
    }
    image_set_version(parse->image, version);
}

/* Half of the signature, as in "r: 0x4F3E...". Being a number, it may lack its leading zeros. */
static bool read_signature_half(const char *line, const char *label, uint8_t *half)
{
    char padded[SIGNATURE_SIZE + 1] = {0};
    const char *number = strcasestr(line, label);

    if (number == NULL)
        return false;
    number += strlen(label);

    const size_t digits = strspn(number, HEX_DIGITS);
    if (digits == 0 || digits > SIGNATURE_SIZE)
        return false;
    memset(padded, '0', SIGNATURE_SIZE);
    memcpy(padded + SIGNATURE_SIZE - digits, number, digits);
    return hex_decode_exact(padded, half, SIGNATURE_SIZE / 2);
}

void taginfo_read_prose(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    uint8_t signature[SIGNATURE_SIZE];

    parse->omits_reserved = true;
    while (lines_next(&lines)) {
        if (strcasestr(lines.text, "Vendor ID:") != NULL)
            read_version(parse, lines);
        else if (read_signature_half(lines.text, " r: 0x", signature) && lines_next(&lines) &&
                 read_signature_half(lines.text, " s: 0x", signature + SIGNATURE_SIZE / 2))
            image_set_signature(parse->image, signature);
    }
}

static enum nfcgw_status read_identity(struct parse *parse, const struct lines *lines)
{
    struct nfcgw_tag *tag = &parse->image->tag;
    const char *uid = after_prefix(lines->text, "ID:");
    const char *atqa = after_prefix(lines->text, "ATQA:");
    const char *sak = after_prefix(lines->text, "SAK:");
    uint8_t wire[sizeof(tag->atqa)];
    struct nfcgw_uid found;

    /* An NDEF record has an "ID:" too, but the tag's own comes later. */
    if (uid != NULL && nfcgw_uid_parse(&found, uid, NULL) == NFCGW_OK)
        tag->uid = found;
    if ((atqa != NULL && !hex_decode_exact(atqa, wire, sizeof(wire))) ||
        (sak != NULL && !hex_decode_exact(sak, &tag->sak, sizeof(tag->sak))))
        return PARSE_FAIL(parse, "line %u is not like \"ATQA: 0x4400\" or \"SAK: 0x00\"",
                          lines->number);
    if (atqa != NULL)
        tag->atqa = load_le16(wire);
    return NFCGW_OK;
}

enum nfcgw_status taginfo_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    bool in_memory = false;
    unsigned page = 0;

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    while (lines_next(&lines)) {
        const char *row = after_address(lines.text, &page);

        if (row != NULL && (in_memory || after_flags(row) != NULL))
            TRY(read_row(parse, &lines));
        else if (after_prefix(lines.text, "# IC type") != NULL && lines_next(&lines))
            parse->stated_chip = chip_by_description(lines.text);
        else if (lines.text[0] == '#')
            in_memory = after_prefix(lines.text, MEMORY_HEADING) != NULL;
        else
            TRY(read_identity(parse, &lines));
    }
    if (parse->listed_end == 0)
        return PARSE_FAIL(parse, "the TagInfo scan has no pages under \"" MEMORY_HEADING
                                 "\"; make a full scan");
    if (image_is_classic(parse->image))
        parse_guess_classic_chip(parse);
    else
        taginfo_read_prose(parse);
    return NFCGW_OK;
}
