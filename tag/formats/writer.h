/* The state of writing one dump file, and warnings about what a format cannot hold. */
#ifndef TAG_FORMATS_WRITER_H
#define TAG_FORMATS_WRITER_H

#include <stdio.h>

#include "tag/image.h"

/* `out` is a memory stream. The caller checks it for errors once, at the end. */
struct writer {
    const struct nfcgw_image *image; /* unknown bytes are zeros; extra pages follow in `bytes` */
    FILE *out;
    char *warning; /* of NFCGW_MESSAGE_MAX bytes */
    struct nfcgw_error *error;
};

/* The first page of an Ultralight or NTAG that a file must not present as read. */
unsigned writer_read_end(const struct nfcgw_image *image);
/* How many pages or blocks go into a format that cannot mark unread ones. Warns of the loss. */
enum nfcgw_status writer_page_count(struct writer *writer, unsigned *count);
/* writer_page_count, and a warning if Proxmark3 may refuse the UID's check bytes. */
enum nfcgw_status writer_proxmark_page_count(struct writer *writer, unsigned *count);
/* Warns about pages that were read but are lost, because they follow the unread page `end`. */
void writer_warn_of_gap(struct writer *writer, unsigned end);
/* How many of the pages or blocks after the chip's last are known, up to the first unknown one. */
unsigned writer_known_extra_pages(const struct nfcgw_image *image);
/* Warns that those pages or blocks are lost, if any is known. */
void writer_warn_of_extra_pages(struct writer *writer);
/* Adds a clause to the warning. */
void writer_warn(struct writer *writer, const char *format, ...) NFCGW_PRINTF(2, 3);

/* The tag, with the ATQA and SAK usual for its chip where the image has none. */
struct nfcgw_tag writer_tag(const struct nfcgw_image *image);

#endif
