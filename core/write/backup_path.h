/* Names the files in the backup folder. */
#ifndef CORE_WRITE_BACKUP_PATH_H
#define CORE_WRITE_BACKUP_PATH_H

#include "base/file.h"

/*
 * Creates `directory`, or the default backup folder if that is NULL. Sets `path` to an unused name
 * in it: the UID, the time, then `suffix`, which includes the extension.
 */
enum nfcgw_status backup_path(char path[PATH_MAX], const char *directory,
                              const struct nfcgw_uid *uid, const char *suffix,
                              struct nfcgw_error *error);

#endif
