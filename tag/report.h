/* An image as the JSON of docs/cli.md. Each function returns NULL when out of memory. */
#ifndef TAG_REPORT_H
#define TAG_REPORT_H

#include <cJSON.h>

#include "tag/image.h"
#include "tag/lego/catalogue.h"

/* The values of a dump's "format" and "version". */
#define REPORT_FORMAT  "nfcgw-tag"
#define REPORT_VERSION 1

/* The whole dump, which is also the native file format. */
cJSON *report_dump(const struct nfcgw_image *image);
/* A dump without its memory. Here "complete" means that no password prevented a read. */
cJSON *report_info(const struct nfcgw_image *image);
/* {"uid","first","pages"}, or "blocks". */
cJSON *report_pages(const struct nfcgw_image *image, unsigned first, unsigned last);
/* {"uid"}, and "pad" when it has one. */
cJSON *report_uid(const struct nfcgw_tag *tag);
/* The value of the key "reader". */
cJSON *report_origin(const struct origin *origin);
/* The value of the key "ndef", as in docs/ndef.md. */
cJSON *report_ndef(const struct nfcgw_image *image);
/* Adds the NDEF keys to a dump or an event, in the manner of json_add. */
void report_add_ndef(cJSON **object, const struct nfcgw_image *image);
/* The value of the key "lego". */
cJSON *report_lego(const struct nfcgw_image *image);
/* Adds "label", if the tag has one. */
void report_add_label(cJSON **object, const struct nfcgw_image *image);
/* {"kind","id","name","world"}, and a vehicle's "rebuild" and "base_id". */
cJSON *report_catalogue_entry(const struct catalogue_entry *entry);

#endif
