#include "core/write/backup.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"

/* What backup_path puts after the UID. A copy that someone has renamed does not match. */
#define D2           "[0-9][0-9]"
#define NAME_PATTERN "-" D2 D2 "-" D2 "-" D2 "T" D2 "-" D2 "-" D2 "." D2 "[0-9]Z.json"

struct candidates {
    const char *directory;
    const char *newest; /* without its folder */
    struct nfcgw_uid_text uid;
};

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
    TRY(directory_make(directory, S_IRWXU, error)); /* a dump may hold keys */
    /* FAT file systems do not allow colons in names. */
    for (char *colon = now.text; (colon = strchr(colon, ':')) != NULL;)
        *colon = '-';
    TRY(path_format(path, error, "%s/%s-%s%s", directory, name.text, now.text, suffix));
    for (unsigned number = 2; access(path, F_OK) == 0; number++)
        TRY(path_format(path, error, "%s/%s-%s-%u%s", directory, name.text, now.text, number,
                        suffix));
    return NFCGW_OK;
}

/* Whether `name` is an earlier backup of the tag. If so, sets `path`. */
static bool is_candidate(const struct candidates *candidates, const char *name, char path[PATH_MAX])
{
    const size_t length = strlen(candidates->uid.text);
    struct stat file;

    return strncmp(name, candidates->uid.text, length) == 0 &&
           fnmatch(NAME_PATTERN, name + length, 0) == 0 && strcmp(name, candidates->newest) != 0 &&
           path_format(path, NULL, "%s/%s", candidates->directory, name) == NFCGW_OK &&
           lstat(path, &file) == 0 && S_ISREG(file.st_mode);
}

/* `names` are sorted, and so in the order of their times. */
static enum nfcgw_status remove_surplus(const struct candidates *candidates,
                                        struct dirent *const *names, int count, uint32_t keep,
                                        struct nfcgw_error *error)
{
    char path[PATH_MAX];
    int oldest = 0;
    uint32_t kept = 1;

    while (oldest < count && !is_candidate(candidates, names[oldest]->d_name, path))
        oldest++;
    for (int i = count - 1; i > oldest; i--) {
        if (!is_candidate(candidates, names[i]->d_name, path))
            continue;
        if (kept < keep)
            kept++;
        else if (unlink(path) != 0 && errno != ENOENT)
            return FAIL(error, NFCGW_ERR_FAILED, "cannot remove the old backup %s: %s", path,
                        strerror(errno));
    }
    return NFCGW_OK;
}

enum nfcgw_status backup_prune(const char *newest, const struct nfcgw_uid *uid, uint32_t keep,
                               struct nfcgw_error *error)
{
    char directory[PATH_MAX];
    const struct candidates candidates = {directory, basename(newest), nfcgw_uid_format(uid)};
    struct dirent **names = NULL;

    TRY(path_format(directory, error, "%.*s", (int)(candidates.newest - newest - 1), newest));

    const int count = scandir(directory, &names, NULL, alphasort);
    if (count < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot look for old backups in %s: %s", directory,
                    strerror(errno));

    const enum nfcgw_status status = remove_surplus(&candidates, names, count, keep, error);
    for (int i = 0; i < count; i++)
        free(names[i]);
    free(names);
    return status;
}
