/*
 * The XML export of NXP TagInfo. Only one program writes it, and only numbers and hex are needed
 * from it, so a simple scan of its XML tags is enough and no XML library is used.
 */
#include <string.h>

#include "base/bytes.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

struct xml_cursor {
    const char *start; /* of the current tag */
    const char *name;
    const char *content; /* the text after that tag */

    bool in_type, in_page; /* inside the "IC type" subsection; inside an Ultralight block */
    bool has_address;
    unsigned address;
};

/* The text up to the next XML tag, without white space around it, and truncated to fit. */
static const char *content_of(const struct xml_cursor *cursor, char buffer[LINE_TEXT_MAX])
{
    const bool self_closing = cursor->content[-2] == '/';
    const char *text = self_closing ? "" : cursor->content + strspn(cursor->content, SPACES);
    size_t length = MIN(strcspn(text, "<"), (size_t)LINE_TEXT_MAX - 1);

    while (length > 0 && strchr(SPACES, text[length - 1]) != NULL)
        length--;
    memcpy(buffer, text, length);
    buffer[length] = '\0';
    return buffer;
}

/* NULL when the tag that starts here is not closed. */
static const char *tag_end(const char *at)
{
    if (after_prefix(at, "<!--") != NULL) {
        at = strstr(at, "-->");
        return at != NULL ? at + strlen("--") : NULL;
    }
    /* A ">" inside a quoted attribute does not end the tag. */
    while ((at = strpbrk(at, ">\"'")) != NULL && *at != '>') {
        at = strchr(at + 1, *at);
        if (at == NULL)
            return NULL;
        at++;
    }
    return at;
}

static bool next_tag(struct xml_cursor *cursor)
{
    cursor->start = strchrnul(cursor->content, '<');

    const char *end = *cursor->start != '\0' ? tag_end(cursor->start) : NULL;
    if (end == NULL)
        return false;
    cursor->name = cursor->start + 1 + strspn(cursor->start + 1, SPACES);
    cursor->content = end + 1;
    return true;
}

static bool is_tag(const struct xml_cursor *cursor, const char *name)
{
    const size_t length = strlen(name);

    return strncasecmp(cursor->name, name, length) == 0 &&
           strspn(cursor->name + length, ">/" SPACES) > 0;
}

static bool tag_mentions(const struct xml_cursor *cursor, const char *word)
{
    for (const char *at = cursor->name; at < cursor->content; at++)
        if (strncasecmp(at, word, strlen(word)) == 0)
            return true;
    return false;
}

static bool find_scan(struct xml_cursor *cursor)
{
    while (next_tag(cursor))
        if (is_tag(cursor, "scan"))
            return true;
    return false;
}

bool taginfo_xml_claims(const struct parse *parse)
{
    struct xml_cursor cursor = {.content = (const char *)parse->source.bytes};

    return find_scan(&cursor);
}

static enum nfcgw_status read_page(struct parse *parse, const struct xml_cursor *cursor)
{
    char buffer[LINE_TEXT_MAX];
    struct row row;
    const bool whole = *row_scan(&row, content_of(cursor, buffer)) == '\0';
    const bool may_be_short = row.length == 0 || tag_mentions(cursor, "length=");

    if (!cursor->has_address)
        return PARSE_FAIL(parse, "<data> needs a decimal <address> before it");
    if (!whole || row.length > NFCGW_PAGE_SIZE || (row.length < NFCGW_PAGE_SIZE && !may_be_short))
        return PARSE_FAIL(parse, "<data> must hold 4 bytes in hex");
    return row_store(parse, cursor->address, &row);
}

static enum nfcgw_status read_element(struct parse *parse, struct xml_cursor *cursor)
{
    char buffer[LINE_TEXT_MAX];

    if (is_tag(cursor, "uid")) {
        if (nfcgw_uid_parse(&parse->image->tag.uid, content_of(cursor, buffer), NULL) != NFCGW_OK)
            return PARSE_FAIL(parse, "<uid> must be 4, 7 or 10 bytes in hex");
    } else if (is_tag(cursor, "subsection")) {
        cursor->in_type = tag_mentions(cursor, "ic type");
    } else if (is_tag(cursor, "block")) {
        cursor->in_page = tag_mentions(cursor, "ultralight");
        cursor->has_address = false;
    } else if (cursor->in_page && is_tag(cursor, "address")) {
        const char *end = row_number(content_of(cursor, buffer), 10, &cursor->address);
        cursor->has_address = end != NULL && *end == '\0';
    } else if (cursor->in_page && is_tag(cursor, "data")) {
        return read_page(parse, cursor);
    }
    if (cursor->in_type && parse->stated_chip == NULL)
        parse->stated_chip = chip_by_description(content_of(cursor, buffer));
    return NFCGW_OK;
}

static enum nfcgw_status end_scan(const struct parse *parse, struct xml_cursor *cursor)
{
    if (find_scan(cursor))
        return PARSE_FAIL(parse, "a second <scan> follows; keep one to a file");
    if (parse->listed_end == 0)
        return PARSE_FAIL(parse,
                          "the TagInfo scan has no Ultralight or NTAG pages; make a full scan");
    return NFCGW_OK;
}

enum nfcgw_status taginfo_xml_parse(struct parse *parse)
{
    struct xml_cursor cursor = {.content = (const char *)parse->source.bytes};

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    taginfo_read_prose(parse);
    while (next_tag(&cursor)) {
        if (is_tag(&cursor, "/scan"))
            return end_scan(parse, &cursor);
        if (*cursor.name == '/' && !cursor.in_type)
            continue;
        if (read_element(parse, &cursor) != NFCGW_OK) {
            error_prepend(parse->error, "line %u: ", line_number_at(parse->source, cursor.start));
            return NFCGW_ERR_INPUT;
        }
    }
    return PARSE_FAIL(parse, "the XML is cut short: it lacks </scan>");
}
