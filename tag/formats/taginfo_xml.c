/*
 * The XML export of NXP TagInfo. One program writes it, and only numbers and hex are taken from it,
 * so a walk over its tags does without an XML library.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/formats/lines.h"
#include "tag/formats/rows.h"

struct walk {
    const char *start; /* of the current tag */
    const char *name;
    const char *content; /* just after it */

    bool in_type, in_page; /* what the enclosing subsection and block are */
    bool has_address;
    unsigned address;
};

struct piece {
    char text[LINE_TEXT_MAX];
};

static bool is_space(char character)
{
    return character == ' ' || character == '\t' || character == '\n';
}

static const char *after_spaces(const char *text)
{
    while (is_space(*text))
        text++;
    return text;
}

/* The next "<", or the end. It is mostly so near that strchr would take longer. */
static const char *next_start(const char *text)
{
    while (*text != '<' && *text != '\0')
        text++;
    return text;
}

/* Up to the next tag, cut when longer, and without blanks around it. */
static const char *content_of(const struct walk *walk, struct piece *piece)
{
    const char *text = walk->content[-2] == '/' ? "" : after_spaces(walk->content);
    size_t length = MIN((size_t)(next_start(text) - text), sizeof(piece->text) - 1);

    while (length > 0 && is_space(text[length - 1]))
        length--;
    memcpy(piece->text, text, length);
    piece->text[length] = '\0';
    return piece->text;
}

/* NULL when the tag that starts here is not closed. */
static const char *tag_end(const char *at)
{
    if (after_word(at, "<!--") != NULL) {
        at = strstr(at, "-->");
        return at != NULL ? at + strlen("--") : NULL;
    }
    for (;; at++) {
        while (*at > '>') /* letters, which are the most of it */
            at++;
        if (*at == '>')
            return at;
        if (*at == '\0' || ((*at == '"' || *at == '\'') && (at = strchr(at + 1, *at)) == NULL))
            return NULL;
    }
}

static inline bool next_tag(struct walk *walk)
{
    walk->start = next_start(walk->content);

    const char *end = *walk->start != '\0' ? tag_end(walk->start) : NULL;
    if (end == NULL)
        return false;
    walk->name = after_spaces(walk->start + 1);
    walk->content = end + 1;
    return true;
}

static inline bool is_tag(const struct walk *walk, const char *name)
{
    const char *rest = after_word(walk->name, name);

    return rest != NULL && (*rest == '>' || *rest == '/' || is_space(*rest));
}

static inline bool tag_mentions(const struct walk *walk, const char *word)
{
    for (const char *at = walk->name; at < walk->content; at++)
        if (after_word(at, word) != NULL)
            return true;
    return false;
}

static bool find_scan(struct walk *walk)
{
    while (next_tag(walk))
        if (is_tag(walk, "scan"))
            return true;
    return false;
}

static bool claims_taginfo_xml(struct source text)
{
    struct walk walk = {.content = (const char *)text.bytes};

    return find_scan(&walk);
}

static enum nfcgw_status read_page(struct parse *parse, const struct walk *walk)
{
    struct piece piece;
    struct row row;
    const bool whole = *row_scan(&row, content_of(walk, &piece)) == '\0';
    const bool may_be_short = row.length == 0 || tag_mentions(walk, "length=");

    if (!walk->has_address)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "<data> needs a decimal <address> before it");
    if (!whole || row.length > NFCGW_PAGE_SIZE || (row.length < NFCGW_PAGE_SIZE && !may_be_short))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "<data> must hold 4 bytes in hex");
    return row_store(parse, walk->address, &row);
}

static enum nfcgw_status read_element(struct parse *parse, struct walk *walk)
{
    struct piece piece;

    if (is_tag(walk, "uid")) {
        if (nfcgw_uid_parse(&parse->image->tag.uid, content_of(walk, &piece), NULL) != NFCGW_OK)
            return FAIL(parse->error, NFCGW_ERR_INPUT, "<uid> must be 4, 7 or 10 bytes in hex");
    } else if (is_tag(walk, "subsection")) {
        walk->in_type = tag_mentions(walk, "ic type");
    } else if (is_tag(walk, "block")) {
        walk->in_page = tag_mentions(walk, "ultralight");
        walk->has_address = false;
    } else if (walk->in_page && is_tag(walk, "address")) {
        const char *end = row_number(content_of(walk, &piece), 10, &walk->address);
        walk->has_address = end != NULL && *end == '\0';
    } else if (walk->in_page && is_tag(walk, "data")) {
        return read_page(parse, walk);
    }
    if (walk->in_type && parse->named == NULL)
        parse->named = chip_named_in(content_of(walk, &piece));
    return NFCGW_OK;
}

static enum nfcgw_status end_scan(const struct parse *parse, struct walk *walk)
{
    if (find_scan(walk))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "a second <scan> follows; keep one to a file");
    if (parse->listed_end == 0)
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the TagInfo scan has no Ultralight or NTAG pages; make a full scan");
    return NFCGW_OK;
}

static enum nfcgw_status parse_taginfo_xml(struct parse *parse)
{
    struct walk walk = {.content = (const char *)parse->source.bytes};

    parse->image->tag.family = NFCGW_FAMILY_ULTRALIGHT;
    while (next_tag(&walk)) {
        if (is_tag(&walk, "/scan"))
            return end_scan(parse, &walk);
        if (*walk.name == '/' && !walk.in_type)
            continue;
        if (read_element(parse, &walk) != NFCGW_OK) {
            error_prepend(parse->error, "line %u: ", line_number_at(parse->source, walk.start));
            return NFCGW_ERR_INPUT;
        }
    }
    return FAIL(parse->error, NFCGW_ERR_INPUT, "the XML is cut short: it lacks </scan>");
}

const struct format format_taginfo_xml = {claims_taginfo_xml, parse_taginfo_xml};
