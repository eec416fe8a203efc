/* Dump files. A format is told by its content, never by the file's name. */
#ifndef TAG_FORMATS_FORMATS_H
#define TAG_FORMATS_FORMATS_H

#include "tag/image.h"

/* What was odd about a file that could be read all the same: one line, or empty. */
struct formats_warning {
    char text[NFCGW_MESSAGE_MAX];
};

/* NFCGW_ERR_INPUT when the bytes are no dump. `warning` may be NULL. */
enum nfcgw_status formats_parse(struct nfcgw_image *image, const uint8_t *bytes, size_t length,
                                struct formats_warning *warning, struct nfcgw_error *error);
/* formats_parse on a file, which the error then names. "-" is standard input. */
enum nfcgw_status formats_load(struct nfcgw_image *image, const char *path,
                               struct formats_warning *warning, struct nfcgw_error *error);

/* Proxmark3 saves every sector's key A, then every key B: for a Mini, 1K, 2K or 4K card. */
bool formats_fits_proxmark_keys(size_t length);

#endif
