/* Says why pcscd offers no reader, and how to fix that. */
#ifndef DRIVERS_PCSC_DIAGNOSE_H
#define DRIVERS_PCSC_DIAGNOSE_H

#include "drivers/pcsc/names.h"

/* Fails unless pcscd gave the listing. */
enum nfcgw_status pcsc_check_listing(struct nfcgw_error *error, const struct pcsc_listing *listing);
/* For a `name`, which may be empty, that fits no reader of the listing. */
enum nfcgw_status pcsc_fail_not_listed(struct nfcgw_error *error,
                                       const struct pcsc_listing *listing, const char *name);
/* Whether a CCID driver below `root` has these ids. `root` is "" except in tests. */
bool pcsc_ccid_knows(const char *root, uint16_t vendor, uint16_t product);

#endif
