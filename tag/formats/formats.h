/* Reads dump files. The format is detected from the content, never from the file's name. */
#ifndef TAG_FORMATS_FORMATS_H
#define TAG_FORMATS_FORMATS_H

#include "tag/image.h"

/* A problem that did not stop the file from being read: one line, or empty. */
struct formats_warning {
    char text[NFCGW_MESSAGE_MAX];
};

/* Fails with NFCGW_ERR_INPUT when the bytes are not a dump. `warning` may be NULL. */
enum nfcgw_status formats_parse(struct nfcgw_image *image, const uint8_t *bytes, size_t length,
                                struct formats_warning *warning, struct nfcgw_error *error);
/* formats_parse on a file, which the error then names. "-" is standard input. */
enum nfcgw_status formats_load(struct nfcgw_image *image, const char *path,
                               struct formats_warning *warning, struct nfcgw_error *error);

/*
 * Whether a file has the size of a Proxmark3 key file, which holds every sector's key A and then
 * every key B, for a Mini, 1K, 2K or 4K card.
 */
bool formats_fits_proxmark_keys(size_t length);

#endif
