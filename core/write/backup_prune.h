/* Bounds the number of backups of a tag. */
#ifndef CORE_WRITE_BACKUP_PRUNE_H
#define CORE_WRITE_BACKUP_PRUNE_H

#include "nfcgw_driver.h"

/*
 * `newest` is the path of the backup just made. Removes this tag's other backups in that folder,
 * except for the oldest, which holds the tag's original state, and the `keep - 1` most recent.
 * `keep` is at least 1.
 */
enum nfcgw_status backup_prune(const char *newest, const struct nfcgw_uid *uid, uint32_t keep,
                               struct nfcgw_error *error);

#endif
