/*
 * What a user can do with the tag library, as JSON in and JSON out, so that the command line and
 * the gateway's socket share it. docs/library.md describes the results.
 *
 * `options` gives the folder and receives warnings. `params` is an object or NULL; a wrong one is
 * NFCGW_ERR_USAGE. `error` is never NULL. On success the caller frees `*result`.
 */
#ifndef CORE_LIBRARY_METHODS_H
#define CORE_LIBRARY_METHODS_H

#include <cJSON.h>

#include "core/driver/options.h"

typedef enum nfcgw_status library_method_fn(const struct nfcgw_options *options,
                                            const cJSON *params, cJSON **result,
                                            struct nfcgw_error *error);

/*
 * {"word"?, "missing"?} gives {"entries":[...], "worlds":[{"world","owned","total"}...]}. An entry
 * is {"uid","label"?,"lego","backup"}, or with "missing" a toy of the catalogue.
 */
library_method_fn library_list;
/* {"uid"} gives the entry, also for a tag that the library does not know. */
library_method_fn library_get;
/* {"uid","toy"} gives the entry. "toy" is a name or an id. */
library_method_fn library_add;
/* {"uid","label"} gives the entry. An empty label removes it. */
library_method_fn library_label;
/* {"dump"} gives the entry. "dump" is a native dump, as an object. */
library_method_fn library_import;
/* {"uid"} gives {"uid","forgotten":true}. It removes the toy and the label. */
library_method_fn library_forget;

/* Parses the value of "toy". */
enum nfcgw_status library_parse_toy(struct nfcgw_toy *toy, const cJSON *value,
                                    struct nfcgw_error *error);

#endif
