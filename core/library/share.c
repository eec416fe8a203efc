#include "core/library/share.h"

#include <sys/stat.h>

#include "base/error.h"
#include "core/library/label.h"
#include "core/library/note.h"
#include "core/library/toy_library.h"

struct record share_load(const char *directory, const struct nfcgw_uid *uid)
{
    const struct record note = note_load(directory, uid);
    struct record record = {.uid = *uid};
    struct nfcgw_error ignored;
    struct nfcgw_image entry;

    if (toy_library_load(directory, uid, &entry, &ignored) == NFCGW_OK) {
        const struct nfcgw_toy toy = nfcgw_image_toy(&entry);

        record.toy_time = record_time_parse(entry.seen.text);
        /* Nobody can name a toy that the catalogue lacks, but it does end the one before. */
        if (record.toy_time != 0 && (toy.name != NULL || toy.kind == NFCGW_TOY_BLANK))
            record.toy = toy;
    }
    record.label_time = record_time_of(label_modified(directory, uid));
    if (record.label_time != 0)
        label_load(directory, uid, record.label, &ignored);
    if (record.label[0] == '\0')
        record.label_time = 0;
    record_merge(&record, &note);
    return record;
}

static enum nfcgw_status allow_absent(enum nfcgw_status status)
{
    return status == NFCGW_ERR_NO_TAG ? NFCGW_OK : status;
}

static enum nfcgw_status store_toy(const char *directory, const struct record *record,
                                   struct nfcgw_error *error)
{
    const struct record note = {
        .uid = record->uid, .toy = record->toy, .toy_time = record->toy_time};
    struct nfcgw_image entry;
    const enum nfcgw_status status = toy_library_load(directory, &record->uid, &entry, error);

    /* A file that cannot be read may be a dump, too. */
    if (status != NFCGW_ERR_NO_TAG && (status != NFCGW_OK || image_known_end(&entry) > 0))
        return note_add(directory, &note, error);
    if (record->toy.kind != NFCGW_TOY_NONE)
        return toy_library_name(directory, &record->uid, &record->toy,
                                record_timespec(record->toy_time), error);
    TRY(allow_absent(toy_library_forget(directory, &record->uid, error)));
    return note_add(directory, &note, error);
}

static enum nfcgw_status store_label(const char *directory, const struct record *record,
                                     struct nfcgw_error *error)
{
    if (record->label[0] != '\0')
        return label_store(directory, &record->uid, record->label,
                           record_timespec(record->label_time), error);
    TRY(allow_absent(label_remove(directory, &record->uid, error)));
    return note_add(directory,
                    &(struct record){.uid = record->uid, .label_time = record->label_time}, error);
}

enum nfcgw_status share_store(const char *directory, const struct record *record,
                              struct nfcgw_error *error)
{
    const int lock = toy_library_lock(directory);
    const struct record old = share_load(directory, &record->uid);
    enum nfcgw_status status = NFCGW_OK;

    if (record_toy_wins(record, &old))
        status = store_toy(directory, record, error);
    if (status == NFCGW_OK && record_label_wins(record, &old))
        status = store_label(directory, record, error);
    toy_library_unlock(lock);
    return status;
}

enum nfcgw_status share_label(const char *directory, const struct nfcgw_uid *uid, const char *text,
                              struct nfcgw_error *error)
{
    struct record change = {.uid = *uid};

    TRY(label_parse(change.label, text, error));
    if (change.label[0] != '\0')
        TRY(directory_make(directory, ACCESSPERMS, error));
    else if (label_modified(directory, uid).tv_sec < 0)
        return NFCGW_OK;

    const int lock = toy_library_lock(directory);
    change.label_time = record_time_after(share_load(directory, uid).label_time);

    const enum nfcgw_status status = store_label(directory, &change, error);
    toy_library_unlock(lock);
    return status;
}

static enum nfcgw_status forget_locked(const char *directory, const struct nfcgw_uid *uid,
                                       struct nfcgw_error *error)
{
    const struct record old = share_load(directory, uid);
    const enum nfcgw_status label = label_remove(directory, uid, error);

    TRY(allow_absent(label));

    const enum nfcgw_status toy = toy_library_forget(directory, uid, error);
    TRY(label == NFCGW_OK ? allow_absent(toy) : toy);

    const struct record note = {.uid = *uid,
                                .toy_time = record_time_after(old.toy_time),
                                .label_time = record_time_after(old.label_time)};
    return note_add(directory, &note, error);
}

enum nfcgw_status share_forget(const char *directory, const struct nfcgw_uid *uid,
                               struct nfcgw_error *error)
{
    const int lock = toy_library_lock(directory);
    const enum nfcgw_status status = forget_locked(directory, uid, error);

    toy_library_unlock(lock);
    return status;
}
