/* Names the files in the backup folder, and bounds the number of backups of a tag. */
#ifndef CORE_WRITE_BACKUP_H
#define CORE_WRITE_BACKUP_H

#include "base/file.h"

/*
 * Creates `directory`, or the default backup folder if that is NULL. Sets `path` to an unused name
 * in it: the UID, the time, then `suffix`, which includes the extension.
 */
enum nfcgw_status backup_path(char path[PATH_MAX], const char *directory,
                              const struct nfcgw_uid *uid, const char *suffix,
                              struct nfcgw_error *error);
/*
 * `newest` is the path of the backup just made. Removes this tag's other backups in that folder,
 * except for the oldest, which holds the tag's original state, and the `keep - 1` most recent.
 * `keep` is at least 1.
 */
enum nfcgw_status backup_prune(const char *newest, const struct nfcgw_uid *uid, uint32_t keep,
                               struct nfcgw_error *error);

#endif
