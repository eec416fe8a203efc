/* A tag's NDEF message as the JSON of docs/ndef.md. */
#ifndef TAG_NDEF_REPORT_H
#define TAG_NDEF_REPORT_H

#include <cJSON.h>

#include "tag/image.h"

/* The value of the key "ndef"; NULL when out of memory. */
cJSON *report_ndef(const struct nfcgw_image *image);
/* Adds the NDEF keys to a dump or an event, in the manner of json_add. */
void report_add_ndef(cJSON **object, const struct nfcgw_image *image);

#endif
