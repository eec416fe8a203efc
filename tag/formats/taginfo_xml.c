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
    const char *start;        /* of the current tag */
    const char *content;      /* just after it */
    char tag[LINE_TEXT_MAX];  /* between its angle brackets, cut when longer */
    char text[LINE_TEXT_MAX]; /* up to the next tag, likewise, and without blanks around it */

    bool in_type, in_page; /* what the enclosing subsection and block are */
    bool has_address;
    unsigned address;
};

static void copy_trimmed(char out[LINE_TEXT_MAX], const char *text, size_t length)
{
    const size_t blanks = MIN(strspn(text, BLANKS "\n"), length);

    length = MIN(length - blanks, LINE_TEXT_MAX - 1);
    memcpy(out, text + blanks, length);
    while (length > 0 && strchr(BLANKS "\n", out[length - 1]) != NULL)
        length--;
    out[length] = '\0';
}

/* NULL when the tag that starts here is not closed. */
static const char *tag_end(const char *at)
{
    if (strncmp(at, "<!--", strlen("<!--")) == 0) {
        at = strstr(at, "-->");
        return at != NULL ? at + strlen("--") : NULL;
    }
    while ((at = strpbrk(at + 1, ">\"'")) != NULL && *at != '>')
        if ((at = strchr(at + 1, *at)) == NULL)
            return NULL;
    return at;
}

static bool next_tag(struct walk *walk)
{
    walk->start = strchr(walk->content, '<');

    const char *end = walk->start != NULL ? tag_end(walk->start) : NULL;
    if (end == NULL)
        return false;
    walk->content = end + 1;
    copy_trimmed(walk->tag, walk->start + 1, (size_t)(end - walk->start - 1));
    copy_trimmed(walk->text, walk->content, end[-1] == '/' ? 0 : strcspn(walk->content, "<"));
    return true;
}

static bool is_tag(const struct walk *walk, const char *name)
{
    const size_t length = strlen(name);

    return strncasecmp(walk->tag, name, length) == 0 &&
           (walk->tag[length] == '\0' || strchr(BLANKS "\n/", walk->tag[length]) != NULL);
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
    struct row row;
    const bool whole = *row_scan(&row, walk->text) == '\0';
    const bool may_be_short = row.length == 0 || strcasestr(walk->tag, "length=") != NULL;

    if (!walk->has_address)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "<data> needs a decimal <address> before it");
    if (!whole || row.length > NFCGW_PAGE_SIZE || (row.length < NFCGW_PAGE_SIZE && !may_be_short))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "<data> must hold 4 bytes in hex");
    return row_store(parse, walk->address, &row);
}

static enum nfcgw_status read_element(struct parse *parse, struct walk *walk)
{
    if (is_tag(walk, "uid")) {
        if (nfcgw_uid_parse(&parse->image->tag.uid, walk->text, NULL) != NFCGW_OK)
            return FAIL(parse->error, NFCGW_ERR_INPUT, "<uid> must be 4, 7 or 10 bytes in hex");
    } else if (is_tag(walk, "subsection")) {
        walk->in_type = strcasestr(walk->tag, "IC type") != NULL;
    } else if (is_tag(walk, "block")) {
        walk->in_page = strcasestr(walk->tag, "Ultralight") != NULL;
        walk->has_address = false;
    } else if (walk->in_page && is_tag(walk, "address")) {
        const char *end = row_number(walk->text, 10, &walk->address);
        walk->has_address = end != NULL && *end == '\0';
    } else if (walk->in_page && is_tag(walk, "data")) {
        return read_page(parse, walk);
    }
    if (walk->in_type && parse->named == NULL)
        parse->named = chip_named_in(walk->text);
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
        if (read_element(parse, &walk) != NFCGW_OK) {
            error_prepend(parse->error, "line %u: ", line_number_at(parse->source, walk.start));
            return NFCGW_ERR_INPUT;
        }
    }
    return FAIL(parse->error, NFCGW_ERR_INPUT, "the XML is cut short: it lacks </scan>");
}

const struct format format_taginfo_xml = {claims_taginfo_xml, parse_taginfo_xml};
