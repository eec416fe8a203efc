/*
 * Proxmark3's binary dump: a header and the pages of an Ultralight or NTAG, or the blocks of a
 * Classic card alone. The facts are from its fileutils.c and mifare.h.
 */
#ifndef TAG_FORMATS_PROXMARK_BIN_H
#define TAG_FORMATS_PROXMARK_BIN_H

#include "tag/formats/format.h"

struct proxmark_bin {
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];
};

/* The bytes of the file, which an .eml file holds as hex. */
enum nfcgw_status proxmark_bin_encode(struct writer *writer, struct proxmark_bin *binary);

#endif
