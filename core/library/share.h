/* The tag library as records, and the changes that must win over other gateways' copies. */
#ifndef CORE_LIBRARY_SHARE_H
#define CORE_LIBRARY_SHARE_H

#include "core/library/record.h"

/* The newest that the library knows about the tag. A file that cannot be read adds nothing. */
struct record share_load(const char *directory, const struct nfcgw_uid *uid);
/* Stores each part of `record` that is newer. It never replaces or removes an entry with pages. */
enum nfcgw_status share_store(const char *directory, const struct record *record,
                              struct nfcgw_error *error);

/* Sets the label. An empty `text` removes it. NFCGW_ERR_USAGE for an invalid one. */
enum nfcgw_status share_label(const char *directory, const struct nfcgw_uid *uid, const char *text,
                              struct nfcgw_error *error);
/* Removes the entry, pages and all, and the label. NFCGW_ERR_NO_TAG when there is neither. */
enum nfcgw_status share_forget(const char *directory, const struct nfcgw_uid *uid,
                               struct nfcgw_error *error);

#endif
