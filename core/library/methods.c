#include "core/library/methods.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "base/uid.h"
#include "core/library/label.h"
#include "core/library/share.h"
#include "core/library/toy_library.h"
#include "tag/formats/formats.h"
#include "tag/formats/json.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

/* What the library holds about one tag. */
struct entry {
    struct nfcgw_image named; /* as a reader that cannot send the password sees the tag */
    const char *backup;
};

static enum nfcgw_status require_library(const struct nfcgw_options *options,
                                         struct nfcgw_error *error)
{
    if (options->library == NULL)
        return FAIL(error, NFCGW_ERR_USAGE, "the tag library is turned off");
    return NFCGW_OK;
}

static enum nfcgw_status text_param(const cJSON *params, const char *key, const char **text,
                                    struct nfcgw_error *error)
{
    *text = json_text(params, key);
    if (*text == NULL)
        return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" must be a string", key);
    return NFCGW_OK;
}

static enum nfcgw_status uid_param(const cJSON *params, struct nfcgw_uid *uid,
                                   struct nfcgw_error *error)
{
    const char *text = NULL;

    TRY(text_param(params, "uid", &text, error));
    return nfcgw_uid_parse(uid, text, error);
}

static enum nfcgw_status give(cJSON **result, cJSON *value, struct nfcgw_error *error)
{
    *result = value;
    return value != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

/* A damaged file is a warning, and counts as absent. */
static enum nfcgw_status entry_load(const struct nfcgw_options *options,
                                    const struct nfcgw_uid *uid, struct entry *entry,
                                    struct nfcgw_error *error)
{
    struct nfcgw_image dump;
    const enum nfcgw_status status = toy_library_look_up(options->library, uid, &dump, error);

    *entry = (struct entry){.named.tag = {.uid = *uid, .family = NFCGW_FAMILY_ULTRALIGHT},
                            .backup = "none"};
    label_recall(options, &entry->named);
    if (status == NFCGW_ERR_INPUT)
        options_notify(options, NFCGW_NOTICE_WARNING, "%s", error->message);
    if (status == NFCGW_ERR_INPUT || status == NFCGW_ERR_NO_TAG)
        return NFCGW_OK;
    TRY(status);
    entry->named.recalled = nfcgw_image_toy(&dump);
    entry->named.seen = dump.seen;
    if (nfcgw_image_complete(&dump))
        entry->backup = "whole";
    else if (image_known_end(&dump) > 0)
        entry->backup = "partial";
    return NFCGW_OK;
}

static cJSON *entry_json(const struct entry *entry)
{
    cJSON *object = report_uid(&entry->named.tag);

    report_add_label(&object, &entry->named);
    json_add(&object, "lego", report_lego(&entry->named));
    json_add_text(&object, "backup", entry->backup);
    return object;
}

static enum nfcgw_status give_entry(const struct nfcgw_options *options,
                                    const struct nfcgw_uid *uid, cJSON **result,
                                    struct nfcgw_error *error)
{
    struct entry entry;

    TRY(entry_load(options, uid, &entry, error));
    return give(result, entry_json(&entry), error);
}

static bool entry_matches(const struct entry *entry, const char *word)
{
    const struct nfcgw_image *named = &entry->named;
    const struct catalogue_entry *toy = catalogue_find(named->recalled.kind, named->recalled.id);
    struct nfcgw_uid uid;

    if (word == NULL || (toy != NULL && toy_matches(toy, word)) ||
        strcasestr(named->label, word) != NULL)
        return true;
    if (nfcgw_uid_parse(&uid, word, NULL) == NFCGW_OK && nfcgw_uid_equal(&uid, &named->tag.uid))
        return true;
    /* A shorter word, such as the id 9, would be part of most UIDs. */
    return strlen(word) > strlen("1000") &&
           strcasestr(nfcgw_uid_format(&named->tag.uid).text, word) != NULL;
}

/* The toys that the library has, by the id of their first build. No two toys share an id. */
struct owned {
    bool has[UINT16_MAX + 1];
};

static unsigned first_build(const struct catalogue_entry *toy)
{
    return toy->kind == NFCGW_TOY_VEHICLE ? toy->base_id : toy->id;
}

static void owned_add(struct owned *owned, const struct nfcgw_toy *toy)
{
    const struct catalogue_entry *listed = catalogue_find(toy->kind, toy->id);

    if (listed != NULL)
        owned->has[first_build(listed)] = true;
}

/* The first world in alphabetical order after `previous`; NULL after the last. */
static const char *next_world(const char *previous)
{
    const struct catalogue_entry *toy = NULL;
    const char *next = NULL;

    for (size_t i = 0; (toy = catalogue_at(i)) != NULL; i++)
        if (strcasecmp(toy->world, previous) > 0 &&
            (next == NULL || strcasecmp(toy->world, next) < 0))
            next = toy->world;
    return next;
}

static cJSON *worlds_json(const struct owned *owned)
{
    cJSON *worlds = cJSON_CreateArray();

    for (const char *world = next_world(""); world != NULL; world = next_world(world)) {
        const struct catalogue_entry *toy = NULL;
        cJSON *object = cJSON_CreateObject();
        unsigned have = 0, total = 0;

        for (size_t i = 0; (toy = catalogue_at(i)) != NULL; i++) {
            if (toy->rebuild == 0 && strcmp(toy->world, world) == 0) {
                have += owned->has[first_build(toy)];
                total++;
            }
        }
        json_add_text(&object, "world", world);
        json_add_number(&object, "owned", have);
        json_add_number(&object, "total", total);
        json_add(&worlds, NULL, object);
    }
    return worlds;
}

static void add_missing(cJSON **entries, const struct owned *owned, const char *word)
{
    const struct catalogue_entry *toy = NULL;

    for (size_t i = 0; (toy = catalogue_at(i)) != NULL; i++)
        if (!owned->has[first_build(toy)] && (word == NULL || toy_matches(toy, word)))
            json_add(entries, NULL, report_catalogue_entry(toy));
}

/* Fills `owned`, and adds the entries that match `word` to `*entries` unless that is NULL. */
static enum nfcgw_status scan(const struct nfcgw_options *options, const char *word,
                              cJSON **entries, struct owned *owned, struct nfcgw_error *error)
{
    struct nfcgw_uid *uids = NULL;
    size_t count = 0;
    enum nfcgw_status status = toy_library_list(options->library, &uids, &count, error);

    for (size_t i = 0; i < count && status == NFCGW_OK; i++) {
        struct entry entry;

        status = entry_load(options, &uids[i], &entry, error);
        owned_add(owned, &entry.named.recalled);

        /* The file may be damaged, or another process may have removed it since it was listed. */
        const bool exists = lego_is_identified(&entry.named.recalled) || entry.named.label[0] != 0;
        if (entries != NULL && exists && entry_matches(&entry, word))
            json_add(entries, NULL, entry_json(&entry));
    }
    free(uids);
    return status;
}

enum nfcgw_status library_list(const struct nfcgw_options *options, const cJSON *params,
                               cJSON **result, struct nfcgw_error *error)
{
    const cJSON *missing = json_member(params, "missing");
    const char *word = NULL;
    struct owned owned = {{0}};

    TRY(require_library(options, error));
    if (json_member(params, "word") != NULL)
        TRY(text_param(params, "word", &word, error));
    if (word != NULL && word[0] == '\0')
        word = NULL;
    if (missing != NULL && !cJSON_IsBool(missing))
        return FAIL(error, NFCGW_ERR_USAGE, "\"missing\" must be true or false");

    cJSON *entries = cJSON_CreateArray();
    const enum nfcgw_status status =
        scan(options, word, cJSON_IsTrue(missing) ? NULL : &entries, &owned, error);
    if (status != NFCGW_OK) {
        cJSON_Delete(entries);
        return status;
    }
    if (cJSON_IsTrue(missing))
        add_missing(&entries, &owned, word);

    cJSON *object = cJSON_CreateObject();
    json_add(&object, "entries", entries);
    json_add(&object, "worlds", worlds_json(&owned));
    return give(result, object, error);
}

enum nfcgw_status library_get(const struct nfcgw_options *options, const cJSON *params,
                              cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_uid uid;

    TRY(require_library(options, error));
    TRY(uid_param(params, &uid, error));
    return give_entry(options, &uid, result, error);
}

enum nfcgw_status library_parse_toy(struct nfcgw_toy *toy, const cJSON *value,
                                    struct nfcgw_error *error)
{
    char id[32];

    if (cJSON_IsString(value))
        return nfcgw_toy_find(toy, value->valuestring, error);
    if (!cJSON_IsNumber(value))
        return FAIL(error, NFCGW_ERR_USAGE, "\"toy\" must be a toy's name or id");
    snprintf(id, sizeof(id), "%.17g", value->valuedouble);
    if (id[strspn(id, "0123456789")] != '\0')
        return FAIL(error, NFCGW_ERR_USAGE, "a toy's id is a whole number, not %s", id);
    return nfcgw_toy_find(toy, id, error);
}

enum nfcgw_status library_add(const struct nfcgw_options *options, const cJSON *params,
                              cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_image image = {.auth = NFCGW_AUTH_NO_PASSWORD};

    TRY(require_library(options, error));
    TRY(uid_param(params, &image.tag.uid, error));
    image_set_chip(&image, lego_chip(), true);
    if (!lego_lacks_toy_pages(&image))
        return FAIL(error, NFCGW_ERR_USAGE, "the UID of a LEGO tag has 7 bytes, not %d",
                    image.tag.uid.length);
    TRY(library_parse_toy(&image.recalled, json_member(params, "toy"), error));
    TRY(toy_library_store(options, &image, error));
    return give_entry(options, &image.tag.uid, result, error);
}

enum nfcgw_status library_label(const struct nfcgw_options *options, const cJSON *params,
                                cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_uid uid;
    const char *label = NULL;

    TRY(require_library(options, error));
    TRY(uid_param(params, &uid, error));
    TRY(text_param(params, "label", &label, error));
    TRY(toy_library_advise(share_label(options->library, &uid, label, error), options->library,
                           error));
    if (uid_is_random(&uid) && label[0] != '\0')
        options_notify(options, NFCGW_NOTICE_WARNING,
                       "%s is a random UID, so the next tap will probably have another",
                       nfcgw_uid_format(&uid).text);
    return give_entry(options, &uid, result, error);
}

static enum nfcgw_status dump_param(const cJSON *params, struct nfcgw_image *image,
                                    struct nfcgw_error *error)
{
    const cJSON *dump = json_member(params, "dump");

    if (!cJSON_IsObject(dump))
        return FAIL(error, NFCGW_ERR_USAGE, "\"dump\" must be a dump, as an object");

    char *text = json_print(dump);
    if (text == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status =
        formats_parse(image, (const uint8_t *)text, strlen(text), NULL, error);
    free(text);
    return status;
}

/* The library's own label wins, since a dump's may be out of date. */
static enum nfcgw_status import_label(const char *directory, const struct nfcgw_image *image,
                                      struct nfcgw_error *error)
{
    char label[LABEL_MAX + 1];

    TRY(label_load(directory, &image->tag.uid, label, error));
    if (label[0] != '\0')
        return NFCGW_OK;

    const enum nfcgw_status status = share_label(directory, &image->tag.uid, image->label, error);
    if (status == NFCGW_ERR_USAGE)
        return error->status = NFCGW_ERR_INPUT;
    return toy_library_advise(status, directory, error);
}

enum nfcgw_status library_import(const struct nfcgw_options *options, const cJSON *params,
                                 cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_image image;

    TRY(require_library(options, error));
    TRY(dump_param(params, &image, error));

    const struct nfcgw_toy toy = nfcgw_image_toy(&image);
    const bool labelled = image.label[0] != '\0' && image.tag.uid.length > 0;
    if (lego_is_identified(&toy) || !labelled)
        TRY(toy_library_store(options, &image, error));
    if (labelled)
        TRY(import_label(options->library, &image, error));
    return give_entry(options, &image.tag.uid, result, error);
}

enum nfcgw_status library_forget(const struct nfcgw_options *options, const cJSON *params,
                                 cJSON **result, struct nfcgw_error *error)
{
    struct nfcgw_uid uid;

    TRY(require_library(options, error));
    TRY(uid_param(params, &uid, error));

    const enum nfcgw_status status = share_forget(options->library, &uid, error);
    /* An unknown UID is a usage error. The status "no tag" means an empty reader. */
    TRY(error_recast(error, status, NFCGW_ERR_NO_TAG, NFCGW_ERR_USAGE));

    cJSON *object = cJSON_CreateObject();
    json_add_text(&object, "uid", nfcgw_uid_format(&uid).text);
    json_add_bool(&object, "forgotten", true);
    return give(result, object, error);
}
