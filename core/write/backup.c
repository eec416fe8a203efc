#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/write/write.h"

enum {
    PRIVATE_DIRECTORY = 0700, /* a dump may hold keys */
    PRIVATE_FILE = 0600,
};

static enum nfcgw_status choose_path(char path[PATH_MAX], const struct nfcgw_uid *uid,
                                     const char *directory, struct nfcgw_error *error)
{
    struct timestamp now = timestamp_now();

    /* Colons would not survive a copy to a FAT stick. */
    for (char *colon = now.text; (colon = strchr(colon, ':')) != NULL;)
        *colon = '-';
    TRY(path_format(path, error, "%s/%s-%s.json", directory, nfcgw_uid_format(uid).text, now.text));
    for (unsigned number = 2; access(path, F_OK) == 0; number++)
        TRY(path_format(path, error, "%s/%s-%s-%u.json", directory, nfcgw_uid_format(uid).text,
                        now.text, number));
    return NFCGW_OK;
}

static enum nfcgw_status save(struct nfcgw_plan *plan, const char *directory,
                              struct nfcgw_error *error)
{
    char usual[PATH_MAX];
    char path[PATH_MAX];

    if (directory == NULL) {
        TRY(xdg_path(usual, XDG_STATE, "nfcgw/backups", error));
        directory = usual;
    }
    TRY(directory_make(directory, PRIVATE_DIRECTORY, error));
    TRY(choose_path(path, &plan->plan.before.tag.uid, directory, error));
    TRY(file_replace_line(path, nfcgw_image_json(&plan->plan.before), PRIVATE_FILE, error));
    text_copy(plan->backup, sizeof(plan->backup), path);
    return NFCGW_OK;
}

enum nfcgw_status backup_save(struct nfcgw_plan *plan, const struct nfcgw_options *options,
                              struct nfcgw_error *error)
{
    const enum nfcgw_status status =
        options->no_backups ? NFCGW_OK : save(plan, options->backups, error);

    if (status != NFCGW_OK)
        error_prepend(error, "nothing was written, because no backup could be saved: ");
    if (status == NFCGW_ERR_FAILED && options->backups == NULL)
        xdg_append_advice(XDG_STATE, error);
    return status;
}
