#include "core/write/backup_path.h"

#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"

enum {
    PRIVATE_DIRECTORY = 0700
}; /* a dump may hold keys */

enum nfcgw_status backup_path(char path[PATH_MAX], const char *directory,
                              const struct nfcgw_uid *uid, const char *suffix,
                              struct nfcgw_error *error)
{
    const struct nfcgw_uid_text name = nfcgw_uid_format(uid);
    struct timestamp now = timestamp_now();
    char default_directory[PATH_MAX];

    if (directory == NULL) {
        TRY(xdg_path(default_directory, XDG_STATE, "nfcgw/backups", error));
        directory = default_directory;
    }
    TRY(directory_make(directory, PRIVATE_DIRECTORY, error));
    /* FAT file systems do not allow colons in names. */
    for (char *colon = now.text; (colon = strchr(colon, ':')) != NULL;)
        *colon = '-';
    TRY(path_format(path, error, "%s/%s-%s%s", directory, name.text, now.text, suffix));
    for (unsigned number = 2; access(path, F_OK) == 0; number++)
        TRY(path_format(path, error, "%s/%s-%s-%u%s", directory, name.text, now.text, number,
                        suffix));
    return NFCGW_OK;
}
