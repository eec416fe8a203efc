/*
 * Pasted tables with a page or block to a line, among other text:
 *
 *     Block: 04 - 01 03 A0 0C - Read only: True     Ellerbach/LegoDimensions
 *     [ 01:03:A0:0C ] Addr. 04 : DATA               NFC Tools, also with "Sector"
 *     Addr. 04 : DATA >> [ 01:03:A0:0C ] (r/w)      NFC Tools
 *     [=]   4/0x04 | 01 03 A0 0C | 0 | ....         Proxmark3
 *     [=]    1 |   4 | 68 65 ...                    Proxmark3, with the sector first
 *        1      7   FF FF ...                       Arduino's MFRC522, with the sector first
 *     004: 01 03 a0 0c |....|                       nfcpy, where "*" repeats a row
 *     Page 4: 01 03 A0 0C
 */
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "tag/classic.h"
#include "tag/formats/format.h"
#include "tag/formats/lines.h"

#define SEPARATORS BLANKS ":|=,;"

enum {
    BASE_UNSTATED = 0,
};

/* The parts of a line that may be a row. */
struct row_parts {
    const char *number, *bytes;
    unsigned base;
    bool certain; /* only a row has such a label, so the line must be one */
};

struct listing {
    unsigned base; /* of the numbers whose row does not show it */
    bool started, repeats;
    unsigned page;    /* of the last row */
    struct row row;   /* the last row */
    unsigned skipped; /* the first line since then that was no row */
};

static const char *after_char(const char *text, char mark)
{
    const char *found = strchr(text, mark);

    return found != NULL ? after_blanks(found + 1) : "";
}

/* Skips Proxmark3's "[=]", and the marks of a Markdown table or quotation. */
static const char *after_margin(const char *line)
{
    line = after_any(line, BLANKS "|>");
    if (line[0] == '[' && line[1] != '\0' && strchr("=+#", line[1]) != NULL && line[2] == ']')
        return after_any(line + strlen("[=]"), BLANKS "|");
    return line;
}

static bool split_labelled(struct row_parts *parts, const char *line)
{
    const char *number = after_prefix(line, "Block:");

    if (number != NULL && strchr(number, '-') != NULL) {
        *parts = (struct row_parts){number, after_any(strchr(number, '-'), "-"), 16, true};
        return true;
    }

    const char *label = line[0] == '[' ? after_char(line, ']') : line;
    number = after_prefix(label, "Addr.");
    if (number == NULL && label != line)
        number = after_prefix(label, "Sector");
    *parts = (struct row_parts){number, after_char(line, '['), 16, true};
    return number != NULL;
}

/* A sector's number, then the number of one of its blocks, and then that block. */
static bool split_sector_row(struct row_parts *parts, const char *line)
{
    unsigned sector = 0, block = 0;
    struct row row;
    const char *number = row_number(line, 10, &sector);

    if (number == NULL)
        return false;
    number = after_any(number, SEPARATORS);

    const char *bytes = row_number(number, 10, &block);
    if (bytes == NULL || classic_sector(block) != sector)
        return false;
    *parts = (struct row_parts){number, after_any(bytes, SEPARATORS), 10, false};
    return row_scan_unit(&row, parts->bytes) && row.length == NFCGW_BLOCK_SIZE;
}

static bool split_numbered(struct row_parts *parts, const char *line)
{
    static const char *const labels[] = {"Page", "Block", "0x"};
    unsigned page = 0;

    *parts = (struct row_parts){.number = line};
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        const char *rest = after_prefix(parts->number, labels[i]);

        if (rest != NULL)
            parts->number = after_any(rest, BLANKS ":#");
        if (rest != NULL && labels[i][0] == '0')
            parts->base = 16;
    }

    const char *end = row_number(parts->number, 16, &page);
    if (end != NULL && *end == '/') {
        parts->base = 10;
        end = row_number(after_prefix(end, "/0x"), 16, &page);
    }
    if (end == NULL || (strspn(end, SEPARATORS) == 0 && strspn(end - 1, BLANKS) == 0))
        return false;
    parts->bytes = after_any(end, SEPARATORS);
    return true;
}

static bool split_row(struct row_parts *parts, const char *line)
{
    line = after_margin(line);
    return split_labelled(parts, line) || split_sector_row(parts, line) ||
           split_numbered(parts, line);
}

static bool next_row(struct lines *lines, struct row_parts *parts)
{
    struct row row;

    while (lines_next(lines))
        if (split_row(parts, lines->text) && (parts->certain || row_scan_unit(&row, parts->bytes)))
            return true;
    return false;
}

bool listing_claims(const struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct lines flipper = lines;
    struct row_parts parts;

    /* A Flipper file also lists the pages that it did not read, so it needs its own parser. */
    if (lines_find(&flipper, "Pages read:") || !next_row(&lines, &parts))
        return false;
    return parts.certain || next_row(&lines, &parts);
}

/* Numbers are hex if one has a letter, and decimal if 10 is next to 9. */
static unsigned find_base(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct row_parts parts;
    unsigned previous = 0, number = 0, decimal = 0;
    bool counts_in_tens = false, matters = false;

    while (next_row(&lines, &parts)) {
        const char *end = row_number(parts.number, 16, &number);

        if (parts.base != BASE_UNSTATED)
            continue;
        if (row_number(parts.number, 10, &decimal) != end)
            return 16;
        counts_in_tens |= MIN(previous, number) % 16 == 9 &&
                          MAX(previous, number) - MIN(previous, number) == 0x10 - 9;
        matters |= number != decimal;
        previous = number;
    }
    if (counts_in_tens || !matters)
        return 10;

    /* nfcpy counts in hex, and its "*" may hide every number that has a letter. */
    lines = (struct lines){.rest = parse->source};
    if (lines_find(&lines, "*"))
        return 16;
    parse_warn(parse, "the row numbers could be hex or decimal, and were read as decimal");
    return 10;
}

static bool is_repeat(const struct listing *listing, const char *line)
{
    const char *rest = after_prefix(after_margin(line), "*");
    struct row row;

    return rest != NULL && listing->started &&
           (*rest == '\0' || (row_scan_unit(&row, after_any(rest, SEPARATORS)) &&
                              memcmp(row.bytes, listing->row.bytes, sizeof(row.bytes)) == 0));
}

static enum nfcgw_status store(struct parse *parse, struct listing *listing, unsigned line,
                               unsigned page, const struct row *row)
{
    const bool adjacent = page == listing->page + 1 || page + 1 == listing->page;

    if (listing->repeats) {
        for (unsigned each = listing->page + 1; each < page; each++)
            TRY(row_store_line(parse, line, each, &listing->row));
    } else if (listing->started && listing->skipped != 0 && !adjacent) {
        parse_warn(parse, "line %u is not a row of bytes, and was left out", listing->skipped);
    }
    *listing = (struct listing){.base = listing->base, .started = true, .page = page, .row = *row};
    return row_store_unit(parse, line, page, row);
}

/* What Proxmark3 and Arduino print above the table. The signature takes two lines. */
static void read_heading(struct parse *parse, struct lines *lines)
{
    const char *line = after_margin(lines->text);
    const char *uid = after_prefix(line, "Card UID:");
    const char *version = after_prefix(line, "Version");
    const char *signature = after_prefix(line, "Signature");
    uint8_t bytes[SIGNATURE_SIZE];
    struct nfcgw_uid found;

    if (uid != NULL && nfcgw_uid_parse(&found, uid, NULL) == NFCGW_OK)
        parse->image->tag.uid = found;
    if (version != NULL &&
        hex_decode_exact(after_any(version, SEPARATORS "."), bytes, VERSION_SIZE))
        image_set_version(parse->image, bytes);
    if (signature == NULL)
        return;

    const size_t half = SIGNATURE_SIZE / 2;
    struct lines next = *lines;
    signature = after_any(signature, SEPARATORS ".");
    if (hex_decode_exact(signature, bytes, SIGNATURE_SIZE) ||
        (hex_decode_exact(signature, bytes, half) && lines_next(&next) &&
         hex_decode_exact(after_margin(next.text), bytes + half, half)))
        image_set_signature(parse->image, bytes);
}

static bool is_own_heading(const char *line)
{
    return strstr(line, " Hex ") != NULL && strstr(line, " Meaning") != NULL;
}

static enum nfcgw_status read_line(struct parse *parse, struct listing *listing,
                                   struct lines *lines)
{
    struct row_parts parts;
    struct row row = {0};
    unsigned page = 0;
    const bool split = split_row(&parts, lines->text);

    if (split && row_scan_unit(&row, parts.bytes)) {
        const unsigned base = parts.base != BASE_UNSTATED ? parts.base : listing->base;
        const char *end = row_number(parts.number, base, &page);

        if (end == NULL || (parts.certain && strchr("-:", *end) == NULL))
            return PARSE_FAIL(parse, "line %u lacks a page number", lines->number);
        return store(parse, listing, lines->number, page, &row);
    }
    /* Rows of a key's size are Proxmark3's table of keys, which follows the blocks. */
    if (split && (parts.certain ||
                  (listing->started && row.length > 2 && row.length != NFCGW_CLASSIC_KEY_SIZE)))
        return row_fail_unit(parse, lines->number);
    if (!listing->started && is_own_heading(lines->text))
        return PARSE_FAIL(
            parse, "this is nfcgw's table for people, which cannot be read back; use the JSON");
    if (is_repeat(listing, lines->text))
        listing->repeats = true;
    else if (!listing->started)
        read_heading(parse, lines);
    else if (listing->skipped == 0)
        listing->skipped = lines->number;
    return NFCGW_OK;
}

/* A card returns zeros for a key that cannot be read, and most tools print what it returned. */
static void forget_blank_keys(struct nfcgw_image *image)
{
    for (unsigned block = classic_trailer(0); block < PAGES_MAX;
         block = classic_trailer(block + 1)) {
        const uint8_t *trailer = image->bytes + (size_t)block * NFCGW_BLOCK_SIZE;

        if (all_zero(trailer + TRAILER_KEY_A, NFCGW_CLASSIC_KEY_SIZE))
            classic_forget_key(image, block, NFCGW_KEY_A);
        if (all_zero(trailer + TRAILER_KEY_B, NFCGW_CLASSIC_KEY_SIZE))
            classic_forget_key(image, block, NFCGW_KEY_B);
    }
}

enum nfcgw_status listing_parse(struct parse *parse)
{
    struct lines lines = {.rest = parse->source};
    struct listing listing = {.base = find_base(parse)};

    while (lines_next(&lines))
        TRY(read_line(parse, &listing, &lines));
    if (listing.repeats)
        parse_warn(parse, "the table ends in \"*\", so its last rows are missing");
    if (!image_is_classic(parse->image))
        return NFCGW_OK;

    /* Proxmark3 fills in the keys that it used. */
    lines = (struct lines){.rest = parse->source};
    if (!lines_find(&lines, "[=]"))
        forget_blank_keys(parse->image);
    parse_guess_classic_chip(parse);
    return NFCGW_OK;
}
