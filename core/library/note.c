#include "core/library/note.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/file.h"

static enum nfcgw_status note_path(char path[PATH_MAX], const char *directory,
                                   const struct nfcgw_uid *uid, struct nfcgw_error *error)
{
    return path_format(path, error, "%s/" NOTES_FOLDER "/%s", directory,
                       nfcgw_uid_format(uid).text);
}

struct record note_load(const char *directory, const struct nfcgw_uid *uid)
{
    struct contents contents = {0};
    struct nfcgw_error ignored;
    struct record note;
    struct stat file;
    char path[PATH_MAX];

    if (note_path(path, directory, uid, &ignored) != NFCGW_OK || stat(path, &file) != 0 ||
        !S_ISREG(file.st_mode) || file_read(&contents, path, &ignored) != NFCGW_OK ||
        record_parse(&note, uid, (const char *)contents.bytes, contents.length, &ignored) !=
            NFCGW_OK)
        note = (struct record){.uid = *uid};
    free(contents.bytes);
    return note;
}

enum nfcgw_status note_add(const char *directory, const struct record *change,
                           struct nfcgw_error *error)
{
    struct record note = note_load(directory, &change->uid);
    char path[PATH_MAX];

    record_merge(&note, change);
    TRY(path_format(path, error, "%s/" NOTES_FOLDER, directory));
    TRY(directory_make(path, ACCESSPERMS, error));
    TRY(note_path(path, directory, &change->uid, error));
    return file_replace_line(path, record_print(&note), DEFFILEMODE, error);
}
