/* What a format implements, and what the formats share. */
#ifndef TAG_FORMATS_FORMAT_H
#define TAG_FORMATS_FORMAT_H

#include "tag/formats/formats.h"

#define KEY_FILE_MESSAGE "this looks like a key file, not a dump"

/* The bytes of a file. Those of a text have been through encoding_decode, and end in a NUL. */
struct source {
    const uint8_t *bytes;
    size_t length;
};

struct parse {
    struct source source;
    struct nfcgw_image *image; /* starts empty */
    bool verbatim;             /* the file states type and auth, so neither is inferred */
    const struct chip *named;  /* by the file; the version bytes count for more */
    bool listed[PAGES_MAX];    /* the pages that had a row, read or not */
    unsigned listed_end;
    struct formats_warning warning;
    struct nfcgw_error *error;
};

/* A format of text. */
struct format {
    /* Whether the file is meant to be in this format, be it well formed or not. */
    bool (*claims)(struct source text);
    /* Sets the family and whatever the file states; parse_finish derives the rest. */
    enum nfcgw_status (*parse)(struct parse *parse);
};

extern const struct format format_json, format_flipper, format_mct, format_taginfo,
    format_taginfo_xml, format_listing, format_hex;

/* Pages or blocks, with or without a Proxmark3 header. */
enum nfcgw_status parse_binary(struct parse *parse, struct source source);
enum nfcgw_status parse_raw(struct parse *parse, struct source source);
/* Whether pages 0-2 start here: each half of the UID is followed by its XOR. */
bool has_check_bytes(struct source source, size_t offset);
/* How many of these pages are left without those of a last READ that rolled over to page 0. */
size_t pages_before_rollover(const uint8_t *bytes, size_t pages);

/* The first warning stays. */
void parse_warn(struct parse *parse, const char *format, ...) NFCGW_PRINTF(2, 3);
/* For both, zeros are how other tools say that the tag gave none. */
void parse_keep_version(struct parse *parse, const uint8_t version[VERSION_SIZE]);
void parse_keep_signature(struct parse *parse, const uint8_t signature[SIGNATURE_SIZE]);
/* Derives the UID and the chip where the file gave none, and drops what it cannot know. */
enum nfcgw_status parse_finish(struct parse *parse);

/* The Ultralight or NTAG that another tool's words name, or NULL. */
const struct chip *chip_named_in(const char *words);
/* The Classic card with this SAK, if it has room for `blocks`; or NULL. */
const struct chip *classic_by_sak(uint8_t sak, unsigned blocks);

#endif
