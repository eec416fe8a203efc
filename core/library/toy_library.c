#include "core/library/toy_library.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "tag/formats/formats.h"
#include "tag/lego/lego.h"
#include "tag/plans/guard.h"
#include "tag/report.h"

#define ENTRY_SUFFIX ".json"

enum nfcgw_status toy_library_default(char directory[PATH_MAX], struct nfcgw_error *error)
{
    return xdg_path(directory, XDG_DATA, "nfcgw", error);
}

static bool is_default(const char *directory)
{
    char default_directory[PATH_MAX];

    return toy_library_default(default_directory, NULL) == NFCGW_OK &&
           strcmp(default_directory, directory) == 0;
}

/* Returns `status`. If the folder could not be changed, adds advice to the error. */
static enum nfcgw_status with_advice(enum nfcgw_status status, const char *directory,
                                     struct nfcgw_error *error)
{
    if (status == NFCGW_ERR_FAILED && is_default(directory))
        xdg_append_advice(XDG_DATA, error);
    else if (status == NFCGW_ERR_FAILED)
        nfcgw_error_add_hint(error, NFCGW_HINT_LIBRARY_FOLDER);
    return status;
}

static enum nfcgw_status entry_path(char path[PATH_MAX], const char *directory,
                                    const struct nfcgw_uid *uid, struct nfcgw_error *error)
{
    return path_format(path, error, "%s/%s" ENTRY_SUFFIX, directory, nfcgw_uid_format(uid).text);
}

static enum nfcgw_status fail_no_entry(const char *directory, const struct nfcgw_uid *uid,
                                       struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_NO_TAG, "the library in %s has no toy with the UID %s", directory,
                nfcgw_uid_format(uid).text);
}

enum nfcgw_status toy_library_load(const char *directory, const struct nfcgw_uid *uid,
                                   struct nfcgw_image *entry, struct nfcgw_error *error)
{
    char path[PATH_MAX];
    struct stat file;

    TRY(entry_path(path, directory, uid, error));
    if (stat(path, &file) != 0) {
        if (errno == ENOENT)
            return fail_no_entry(directory, uid, error);
        return FAIL(error, NFCGW_ERR_FAILED, "%s: %s", path, strerror(errno));
    }
    if (!S_ISREG(file.st_mode))
        return FAIL(error, NFCGW_ERR_INPUT, "%s is not a file", path);
    TRY(formats_load(entry, path, NULL, error));

    const struct nfcgw_toy toy = nfcgw_image_toy(entry);
    if (!nfcgw_uid_equal(&entry->tag.uid, uid) || !lego_is_identified(&toy))
        return FAIL(error, NFCGW_ERR_INPUT, "%s holds no toy with that UID", path);
    if (entry->seen.text[0] == '\0')
        entry->seen = timestamp_of(file.st_mtim);
    return NFCGW_OK;
}

static bool same_toy(const struct nfcgw_toy *a, const struct nfcgw_toy *b)
{
    return a->kind == b->kind && a->id == b->id &&
           (!a->has_upgrades || !b->has_upgrades || a->upgrades == b->upgrades);
}

/* Whether the toy was named by the user, rather than decoded from the tag's pages. */
static bool is_only_named(const struct nfcgw_image *image)
{
    return nfcgw_image_seen(image) != NULL;
}

static enum nfcgw_status rename_old_entry(const struct nfcgw_options *options, const char *path,
                                          const char *suffix, const char *reason,
                                          struct nfcgw_error *error)
{
    char new_path[PATH_MAX];

    TRY(path_format(new_path, error, "%s.%s", path, suffix));
    if (rename(path, new_path) != 0 && errno != ENOENT)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot replace %s: %s", path, strerror(errno));
    options_notify(options, NFCGW_NOTICE_WARNING, "%s; it was moved to %s", reason, new_path);
    return NFCGW_OK;
}

static enum nfcgw_status save_entry(const char *path, struct nfcgw_image *entry,
                                    struct nfcgw_error *error)
{
    for (unsigned page = 0; page < nfcgw_image_page_count(entry); page++)
        if (guard_may_be_secret(entry, page))
            image_forget_page(entry, page);
    entry->seen = timestamp_now();

    cJSON *object = report_dump(entry);
    json_add_text(&object, "seen", entry->seen.text);
    return file_replace_line_nosync(path, json_finish(object), DEFFILEMODE, error);
}

static enum nfcgw_status store(const struct nfcgw_options *options, const struct nfcgw_image *image,
                               struct nfcgw_error *error)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    struct nfcgw_image entry;
    struct nfcgw_error unreadable;
    char path[PATH_MAX];

    if (!lego_is_identified(&toy))
        return FAIL(error, NFCGW_ERR_INPUT, "tag %s %s", nfcgw_uid_format(&image->tag.uid).text,
                    toy.kind == NFCGW_TOY_NONE ? "is not a LEGO toy"
                                               : "is a LEGO tag, but the dump does not name it");
    TRY(entry_path(path, options->library, &image->tag.uid, error));
    TRY(directory_make(options->library, ACCESSPERMS, error));

    const enum nfcgw_status old =
        toy_library_load(options->library, &image->tag.uid, &entry, &unreadable);
    if (old == NFCGW_ERR_MEMORY)
        return FAIL_MEMORY(error);
    /* An unreadable entry may be damaged or come from a newer release. Keep it either way. */
    if (old == NFCGW_ERR_INPUT)
        TRY(rename_old_entry(options, path, "unreadable", unreadable.message, error));

    struct nfcgw_toy old_toy = {0};
    if (old == NFCGW_OK)
        old_toy = nfcgw_image_toy(&entry);
    const bool same = same_toy(&old_toy, &toy);

    /*
     * A name given without pages may be a typo, and the entry may be the only dump of that tag.
     * Keep the old dump as *.replaced.
     */
    if (old == NFCGW_OK && !same && is_only_named(image) && !is_only_named(&entry))
        TRY(rename_old_entry(options, path, "replaced",
                             "the library had a dump of another toy on this tag", error));
    /* A partial read of an unchanged toy does not replace a complete dump of it. */
    if (!same || !nfcgw_image_complete(&entry) || nfcgw_image_complete(image))
        entry = *image;
    return save_entry(path, &entry, error);
}

enum nfcgw_status toy_library_store(const struct nfcgw_options *options,
                                    const struct nfcgw_image *image, struct nfcgw_error *error)
{
    return with_advice(store(options, image, error), options->library, error);
}

enum nfcgw_status toy_library_forget(const char *directory, const struct nfcgw_uid *uid,
                                     struct nfcgw_error *error)
{
    char path[PATH_MAX];

    TRY(entry_path(path, directory, uid, error));
    if (unlink(path) == 0)
        return NFCGW_OK;
    if (errno == ENOENT)
        return fail_no_entry(directory, uid, error);
    return FAIL(error, NFCGW_ERR_FAILED, "cannot remove %s: %s", path, strerror(errno));
}

static bool uid_of_entry(const char *name, struct nfcgw_uid *uid)
{
    char stem[sizeof(struct nfcgw_uid_text)];
    const size_t length = strspn(name, "0123456789ABCDEF");

    if (length >= sizeof(stem) || strcmp(name + length, ENTRY_SUFFIX) != 0)
        return false;
    text_copy(stem, length + 1, name);
    return nfcgw_uid_parse(uid, stem, NULL) == NFCGW_OK;
}

enum nfcgw_status toy_library_list(const char *directory, struct nfcgw_uid **uids, size_t *count,
                                   struct nfcgw_error *error)
{
    struct dirent **names = NULL;
    const int found = scandir(directory, &names, NULL, alphasort);

    *uids = NULL;
    *count = 0;
    if (found < 0 && errno == ENOENT)
        return NFCGW_OK;
    if (found < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot list the library in %s: %s", directory,
                    strerror(errno));
    *uids = calloc((size_t)found + 1, sizeof(**uids));
    for (int i = 0; i < found; i++) {
        if (*uids != NULL && uid_of_entry(names[i]->d_name, &(*uids)[*count]))
            (*count)++;
        free(names[i]);
    }
    free(names);
    return *uids != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

void toy_library_remember(const struct nfcgw_options *options, const struct nfcgw_image *image)
{
    struct nfcgw_error error;

    if (options->library != NULL && lego_holds_toy(image) &&
        toy_library_store(options, image, &error) != NFCGW_OK)
        options_notify(options, NFCGW_NOTICE_WARNING, "the toy was not added to the library: %s",
                       error.message);
}

bool toy_library_recall(const struct nfcgw_options *options, struct nfcgw_image *image)
{
    struct nfcgw_image entry;
    struct nfcgw_error error;

    if (options->library == NULL || !lego_lacks_toy_pages(image))
        return false;

    const enum nfcgw_status status =
        toy_library_load(options->library, &image->tag.uid, &entry, &error);
    if (status == NFCGW_OK) {
        image->recalled = nfcgw_image_toy(&entry);
        image->seen = entry.seen;
    } else if (status != NFCGW_ERR_NO_TAG) {
        options_notify(options, NFCGW_NOTICE_WARNING, "the library's entry was ignored: %s",
                       error.message);
    }
    return status == NFCGW_OK;
}
