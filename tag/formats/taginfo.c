/* The text export of NXP TagInfo, whose pages look like "[04] .  01 03 A0 0C |....|". */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

#define MEMORY_HEADING "# Memory content"
#define FLAGS          "*xX+.?rRpP-"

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

    return flags > 0 && strspn(text + flags, BLANKS) > 0 ? text + flags : NULL;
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
    const char *end = bytes != NULL ? row_scan(&row, bytes) : "";
    const bool labelled = *end == '(' || *end == '|';
    const bool whole = *end == '\0' && row.length == NFCGW_PAGE_SIZE;

    /* A row may be short only if a label follows, which shows that it was not truncated. */
    if (!whole && !(labelled && row.length <= NFCGW_PAGE_SIZE))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u is not an Ultralight or NTAG page like \"[04] . 01 03 A0 0C\"",
                    lines->number);
    return row_store_line(parse, lines->number, page, &row);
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
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u is not like \"ATQA: 0x4400\" or \"SAK: 0x00\"", lines->number);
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
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the TagInfo scan has no pages under \"" MEMORY_HEADING "\"; make a full scan");
    return NFCGW_OK;
}
