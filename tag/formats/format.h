/* What a format implements, and what the formats share. */
#ifndef TAG_FORMATS_FORMAT_H
#define TAG_FORMATS_FORMAT_H

#include "tag/formats/formats.h"

/* The bytes of a file, which need not end in a NUL. */
struct source {
    const uint8_t *bytes;
    size_t length;
};

struct parse {
    struct source source;
    struct nfcgw_image *image; /* starts empty */
    bool verbatim;             /* the file states type and auth, so neither is inferred */
    struct formats_warning warning;
    struct nfcgw_error *error;
};

struct format {
    const char *name;
    /* Whether the file is meant to be in this format, be it well formed or not. */
    bool (*claims)(struct source source);
    /* Sets the family and whatever the file states; parse_finish derives the rest. */
    enum nfcgw_status (*parse)(struct parse *parse);
};

extern const struct format format_native, format_listing, format_raw;

/* The first warning stays. */
void parse_warn(struct parse *parse, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Derives the UID and the chip where the file gave none, and drops what it cannot know. */
enum nfcgw_status parse_finish(struct parse *parse);

#endif
