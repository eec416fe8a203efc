#include "core/library/toy_library.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "base/uid.h"
#include "core/library/label.h"
#include "core/library/merge.h"
#include "core/library/note.h"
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

enum nfcgw_status toy_library_advise(enum nfcgw_status status, const char *directory,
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

static enum nfcgw_status save_entry(const char *path, const struct nfcgw_image *entry,
                                    struct nfcgw_error *error)
{
    cJSON *object = report_dump(entry);

    json_add_text(&object, "seen", entry->seen.text);
    return file_replace_line_nosync(path, json_finish(object), DEFFILEMODE, error);
}

/* Whether the note says that the toy of `entry` has since been forgotten, or become another. */
static bool is_outdated(const struct nfcgw_image *entry, const struct record *note)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(entry);

    return note->toy_time > record_time_parse(entry->seen.text) &&
           (note->toy.kind != toy.kind || note->toy.id != toy.id ||
            note->toy.upgrades != toy.upgrades);
}

/* A dump starts at page 0, whereas a tap skips most of the pages before the toy's. */
static bool is_dump(const struct nfcgw_image *entry)
{
    for (unsigned page = 0; page < LEGO_FIRST_PAGE; page++)
        if (nfcgw_image_page(entry, page) == NULL)
            return false;
    return true;
}

static void make_pageless(struct nfcgw_image *entry, const struct nfcgw_uid *uid,
                          const struct nfcgw_toy *toy, struct timespec seen)
{
    *entry = (struct nfcgw_image){.tag.uid = *uid, .auth = NFCGW_AUTH_NO_PASSWORD};
    image_set_chip(entry, lego_chip(), true);
    entry->recalled = *toy;
    entry->seen = timestamp_of(seen);
}

enum nfcgw_status toy_library_look_up(const char *directory, const struct nfcgw_uid *uid,
                                      struct nfcgw_image *entry, struct nfcgw_error *error)
{
    TRY(toy_library_load(directory, uid, entry, error));
    if (is_dump(entry))
        return NFCGW_OK;

    const struct record note = note_load(directory, uid);
    if (!is_outdated(entry, &note))
        return NFCGW_OK;
    if (note.toy.kind == NFCGW_TOY_NONE)
        return fail_no_entry(directory, uid, error);
    make_pageless(entry, uid, &note.toy, record_timespec(note.toy_time));
    return NFCGW_OK;
}

static struct timestamp timestamp_after(record_time previous)
{
    return timestamp_of(record_timespec(record_time_after(previous)));
}

/* Merges `image` into `old`, the entry at `path`, and saves the result unless nothing is new. */
static enum nfcgw_status update_entry(const struct nfcgw_options *options, const char *path,
                                      const struct nfcgw_image *old, const struct record *note,
                                      const struct nfcgw_image *image, struct nfcgw_error *error)
{
    struct nfcgw_image entry;

    /*
     * A name given without pages may be a typo, and the entry may be the only dump of that tag.
     * Keep the old dump as *.replaced.
     */
    if (merge_contradicts_dump(old, image))
        TRY(rename_old_entry(options, path, "replaced",
                             "the library had a dump of another toy on this tag", error));
    merge_entry(&entry, old, image);

    const record_time seen = record_time_parse(old->seen.text);
    entry.seen = timestamp_after(MAX(seen, note->toy_time));

    /* Taps are frequent and flash wears out, so `seen` alone is saved only once a day. */
    if (merge_is_unchanged(old, &entry) && !is_outdated(old, note) &&
        strncmp(old->seen.text, entry.seen.text, strlen("YYYY-MM-DD")) == 0)
        return NFCGW_OK;
    return save_entry(path, &entry, error);
}

static enum nfcgw_status store_locked(const struct nfcgw_options *options,
                                      struct nfcgw_image *image, struct nfcgw_error *error)
{
    const struct record note = note_load(options->library, &image->tag.uid);
    struct nfcgw_image old;
    struct nfcgw_error unreadable;
    char path[PATH_MAX];

    TRY(entry_path(path, options->library, &image->tag.uid, error));

    const enum nfcgw_status status =
        toy_library_load(options->library, &image->tag.uid, &old, &unreadable);
    if (status == NFCGW_OK)
        return update_entry(options, path, &old, &note, image, error);
    if (status == NFCGW_ERR_MEMORY)
        return FAIL_MEMORY(error);
    /* An unreadable entry may be damaged or come from a newer release. Keep it either way. */
    if (status == NFCGW_ERR_INPUT)
        TRY(rename_old_entry(options, path, "unreadable", unreadable.message, error));
    image->seen = timestamp_after(note.toy_time);
    return save_entry(path, image, error);
}

/* Turns an image into what the library keeps of it. */
static void prepare_entry(struct nfcgw_image *entry)
{
    for (unsigned page = 0; page < nfcgw_image_page_count(entry); page++)
        if (guard_may_be_secret(entry, page))
            image_forget_page(entry, page);
    entry->label[0] = '\0';
    entry->seen = timestamp_now();

    /* A tap on a toy pad reads only the toy, with the password: nothing says it was not needed. */
    if (entry->auth == NFCGW_AUTH_NOT_NEEDED && entry->lego_password == LEGO_PASSWORD_ACCEPTED &&
        nfcgw_image_page(entry, 0) == NULL)
        entry->auth = NFCGW_AUTH_OK;
}

static enum nfcgw_status store(const struct nfcgw_options *options, const struct nfcgw_image *image,
                               struct nfcgw_error *error)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    struct nfcgw_image entry = *image;

    if (!lego_is_identified(&toy))
        return FAIL(error, NFCGW_ERR_INPUT, "tag %s %s", nfcgw_uid_format(&image->tag.uid).text,
                    toy.kind == NFCGW_TOY_NONE ? "is not a LEGO toy"
                                               : "is a LEGO tag, but the dump does not name it");
    prepare_entry(&entry);
    TRY(directory_make(options->library, ACCESSPERMS, error));

    const int lock = toy_library_lock(options->library);
    const enum nfcgw_status status = store_locked(options, &entry, error);
    toy_library_unlock(lock);
    return status;
}

enum nfcgw_status toy_library_store(const struct nfcgw_options *options,
                                    const struct nfcgw_image *image, struct nfcgw_error *error)
{
    return toy_library_advise(store(options, image, error), options->library, error);
}

int toy_library_lock(const char *directory)
{
    const int lock = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (lock >= 0)
        flock(lock, LOCK_EX);
    return lock;
}

void toy_library_unlock(int lock)
{
    if (lock >= 0)
        close(lock);
}

enum nfcgw_status toy_library_name(const char *directory, const struct nfcgw_uid *uid,
                                   const struct nfcgw_toy *toy, struct timespec seen,
                                   struct nfcgw_error *error)
{
    struct nfcgw_image entry;
    char path[PATH_MAX];

    make_pageless(&entry, uid, toy, seen);
    TRY(entry_path(path, directory, uid, error));
    return save_entry(path, &entry, error);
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

bool toy_library_uid_of_file(const char *name, struct nfcgw_uid *uid)
{
    char stem[sizeof(struct nfcgw_uid_text)];
    const size_t length = strspn(name, "0123456789ABCDEF");

    if (length >= sizeof(stem) ||
        (strcmp(name + length, ENTRY_SUFFIX) != 0 && strcmp(name + length, LABEL_SUFFIX) != 0))
        return false;
    text_copy(stem, length + 1, name);
    return nfcgw_uid_parse(uid, stem, NULL) == NFCGW_OK;
}

/* Unlike alphasort, this does not depend on the locale. */
static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

enum nfcgw_status toy_library_list(const char *directory, struct nfcgw_uid **uids, size_t *count,
                                   struct nfcgw_error *error)
{
    struct dirent **names = NULL;
    const int found = scandir(directory, &names, NULL, compare_names);

    *uids = NULL;
    *count = 0;
    if (found < 0 && errno == ENOENT)
        return NFCGW_OK;
    if (found < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot list the library in %s: %s", directory,
                    strerror(errno));
    *uids = calloc((size_t)found + 1, sizeof(**uids));
    for (int i = 0; i < found; i++) {
        /* A tag's dump and its label are neighbours in the sorted list. */
        if (*uids != NULL && toy_library_uid_of_file(names[i]->d_name, &(*uids)[*count]) &&
            (*count == 0 || !nfcgw_uid_equal(&(*uids)[*count - 1], &(*uids)[*count])))
            (*count)++;
        free(names[i]);
    }
    free(names);
    return *uids != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

void toy_library_remember(const struct nfcgw_options *options, const struct nfcgw_image *image)
{
    struct nfcgw_error error;

    if (options->skip_samples && uid_is_sample(&image->tag.uid))
        return;
    if (options->library != NULL && lego_holds_toy(image) &&
        toy_library_store(options, image, &error) != NFCGW_OK)
        options_notify(options, NFCGW_NOTICE_WARNING, "the toy was not added to the library: %s",
                       error.message);
}

bool toy_library_recall(const struct nfcgw_options *options, struct nfcgw_image *image)
{
    struct nfcgw_image entry;
    struct nfcgw_error error;

    label_recall(options, image);
    if (options->library == NULL || !lego_lacks_toy_pages(image))
        return false;

    const enum nfcgw_status status =
        toy_library_look_up(options->library, &image->tag.uid, &entry, &error);
    if (status == NFCGW_OK) {
        image->recalled = nfcgw_image_toy(&entry);
        image->seen = entry.seen;
    } else if (status != NFCGW_ERR_NO_TAG) {
        options_notify(options, NFCGW_NOTICE_WARNING, "the library's entry was ignored: %s",
                       error.message);
    }
    return status == NFCGW_OK;
}
