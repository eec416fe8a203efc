/* Finds drivers by name. */
#ifndef CORE_READER_REGISTRY_H
#define CORE_READER_REGISTRY_H

#include "nfcgw_driver.h"

/* The drivers of this build, from drivers/table.c. Ends with NULL. */
extern const struct nfcgw_driver *const builtin_drivers[];

/* Appends the names of the built-in drivers to the error's message. */
void driver_append_names(struct nfcgw_error *error);
/* The built-in driver for a misspelt name or for a product such as "ACR122U", or NULL. */
const struct nfcgw_driver *driver_meant(const char *name);
/*
 * Looks among the drivers added to `options`, which may be NULL, and then the built-in ones. Case
 * does not matter.
 */
enum nfcgw_status driver_by_name(const struct nfcgw_driver **driver, const char *name,
                                 const struct nfcgw_options *options, struct nfcgw_error *error);

#endif
