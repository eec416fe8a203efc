/* What the writers of other tools' formats share. */
#ifndef TAG_WRITERS_WRITER_H
#define TAG_WRITERS_WRITER_H

#include <stdio.h>

#include "tag/image.h"

enum {
    WRITER_COUNTERS = 3, /* each with a tearing flag; an image holds neither, so they are zeros */
};

/* A file in the making. `out` is in memory, and is checked once at the end. */
struct draft {
    const struct nfcgw_image *image; /* with zeros for whatever is unknown */
    FILE *out;
    char *warning; /* of NFCGW_MESSAGE_MAX bytes */
    struct nfcgw_error *error;
};

typedef enum nfcgw_status writer_fn(struct draft *draft);

writer_fn write_raw, write_flipper, write_proxmark_bin, write_proxmark_json, write_eml;

/* The first page of an Ultralight or NTAG that a file must not present as read. */
unsigned writer_read_end(const struct nfcgw_image *image);
/* How many pages or blocks go into a format that cannot mark unread ones. Warns of the loss. */
enum nfcgw_status writer_unmarked_count(struct draft *draft, unsigned *count);
/* Warns of the pages that were read, but lie behind an unread one at `end`. */
void writer_warn_of_gap(struct draft *draft, unsigned end);
/* Warns when the finished file would be refused, or be taken for another tag. */
void writer_check_file(struct draft *draft, const uint8_t *bytes, size_t length);
/* Adds a clause to the warning. */
void writer_warn(struct draft *draft, const char *format, ...) NFCGW_PRINTF(2, 3);

/* The tag, with the ATQA and SAK usual for its chip where the image has none. */
struct nfcgw_tag writer_identity(const struct nfcgw_image *image);

#endif
