/* The table of file formats, and the functions that the file of each format implements. */
#ifndef TAG_FORMATS_FORMAT_H
#define TAG_FORMATS_FORMAT_H

#include "tag/formats/parse.h"
#include "tag/formats/writer.h"

enum format_kind {
    FORMAT_KIND_TEXT,
    FORMAT_KIND_JSON,
    FORMAT_KIND_BINARY,
};

/* Whether the file is meant to be in this format, well formed or not. */
typedef bool format_claims_fn(const struct parse *parse);
/* Sets the image's family and whatever the file states. parse_finish derives the rest. */
typedef enum nfcgw_status format_parse_fn(struct parse *parse);
typedef enum nfcgw_status format_write_fn(struct writer *writer);

struct format {
    const char *name;
    enum format_kind kind;
    format_claims_fn *claims; /* NULL: it gets the files of its kind that no other format claims */
    format_parse_fn *parse;

    /* The rest is for formats that nfcgw writes. */
    format_write_fn *write;
    enum nfcgw_format id;
    const char *extensions[2];
    const char *description; /* NULL when users cannot choose the format by its name */
};

/* Each returns NULL when there is no such row. */
const struct format *format_at(size_t index);
const struct format *format_by_id(enum nfcgw_format id);

/* Parses `parse->source`, or `parse->json`, with the format of this kind that claims it. */
enum nfcgw_status format_parse_kind(struct parse *parse, enum format_kind kind);

format_claims_fn chameleon_claims, hexdump_claims;
format_parse_fn chameleon_parse, hexdump_parse;
format_claims_fn eml_claims, flipper_claims, listing_claims, mct_claims, proxmark_bin_claims,
    proxmark_json_claims, taginfo_claims, taginfo_xml_claims;
format_parse_fn eml_parse, flipper_parse, listing_parse, mct_parse, native_parse,
    proxmark_bin_parse, proxmark_json_parse, raw_parse, taginfo_parse, taginfo_xml_parse;
format_write_fn eml_write, flipper_write, native_write, proxmark_bin_write, proxmark_json_write,
    raw_write;

/* Takes the chip's version and signature from the prose of a TagInfo scan, text or XML. */
void taginfo_read_prose(struct parse *parse);

/* A binary dump that was read from hex, in which a mistyped byte is unknown. */
struct decoded_hex {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
    bool known[IMAGE_BYTES_MAX];
};

/* Parses it as a Proxmark3 or raw dump. Fails if an unknown byte lies outside the tag's memory. */
enum nfcgw_status decoded_hex_parse(struct parse *parse, const struct decoded_hex *decoded);

#endif
