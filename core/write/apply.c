/* Applies a plan: saves a backup, writes, and after a failure reports which pages changed. */
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/text.h"
#include "core/library/toy_library.h"
#include "core/read/classic.h"
#include "core/read/page_reader.h"
#include "core/write/backup.h"
#include "core/write/write.h"
#include "tag/locks.h"
#include "tag/plans/guard.h"

/* The file is private, since a dump may hold keys. */
static enum nfcgw_status write_backup_file(struct nfcgw_plan *plan, const char *directory,
                                           struct nfcgw_error *error)
{
    char path[PATH_MAX];

    TRY(backup_path(path, directory, &plan->plan.before.tag.uid, ".json", error));
    TRY(file_replace_line(path, nfcgw_image_json(&plan->plan.before), S_IRUSR | S_IWUSR, error));
    text_copy(plan->backup, sizeof(plan->backup), path);
    return NFCGW_OK;
}

/* Saves the image from before the plan, and stores the file's path in `plan->backup`. */
static enum nfcgw_status backup_save(struct nfcgw_plan *plan, const struct nfcgw_options *options,
                                     struct nfcgw_error *error)
{
    if (options->no_backups)
        return NFCGW_OK;

    const enum nfcgw_status status = write_backup_file(plan, options->backups, error);
    if (status != NFCGW_OK)
        error_prepend(error, "nothing was written, because no backup could be saved: ");
    if (status == NFCGW_ERR_FAILED && options->backups == NULL)
        xdg_append_advice(XDG_STATE, error);
    return status;
}

/* Only after a write has succeeded: failed attempts must not displace the last good state. */
static void prune_backups(const struct nfcgw_plan *plan, const struct nfcgw_options *options)
{
    struct nfcgw_error error;

    if (options->keep_backups > 0 && plan->backup[0] != '\0' &&
        backup_prune(plan->backup, &plan->plan.before.tag.uid, options->keep_backups, &error) !=
            NFCGW_OK)
        options_notify(options, NFCGW_NOTICE_WARNING, "%s", error.message);
}

static enum nfcgw_status check_same_tag(struct session *session)
{
    const struct protection protection = protection_of(session->image);
    /* The read below changes the image, which must reflect only the writes. Restore it after. */
    const struct nfcgw_image saved = *session->image;
    struct page_reader pages;

    /* A Classic card proves its UID with every authentication. */
    if (saved.tag.family == NFCGW_FAMILY_CLASSIC ||
        (protection.reads && protection.first_page == 0 && !session->credential_proven))
        return NFCGW_OK;
    page_reader_begin(&pages, session);
    pages.certain_end = pages.readable_end = 1;
    const enum nfcgw_status status = page_reader_check_uid(&pages);
    *session->image = saved;
    return status;
}

static bool was_made_on(const struct nfcgw_plan *plan, const struct nfcgw_reader *reader)
{
    const struct origin *origin = &plan->plan.before.origin;

    return strcmp(origin->driver, reader->driver->name) == 0 &&
           strcmp(origin->device, reader->path) == 0;
}

/* Finds the plan's tag on this reader: its pad and slot may have changed since planning. */
static enum nfcgw_status locate_tag(struct nfcgw_reader *reader, const struct nfcgw_plan *plan,
                                    struct nfcgw_tag *tag, struct nfcgw_error *error)
{
    struct nfcgw_tags tags;

    *tag = plan->plan.before.tag;
    if (!was_made_on(plan, reader))
        TRY(nfcgw_tags(reader, &tags, error));
    if (reader_list_chosen(reader, &tag->uid, NFCGW_PAD_NONE, &tags)) {
        tag->pad = tags.tag[0].pad;
        tag->slot = tags.tag[0].slot;
    }
    return NFCGW_OK;
}

/* Checks that this reader can apply a plan that may have been made on another. Writes nothing. */
static enum nfcgw_status adapt_to_reader(struct session *session, struct nfcgw_plan *plan)
{
    const struct nfcgw_reader *reader = session->reader;

    /* Unknown protection has a `first_page` of 0, so the credential is then kept. */
    if (was_made_on(plan, reader))
        session->cannot_authenticate |= plan->cannot_authenticate;
    else if (!plan_reaches(&plan->plan, protection_of(&plan->plan.before).first_page))
        plan->credential = (struct credential){0};

    const enum credential_kind kind = plan->credential.kind;
    if (!session_can_access_memory(session))
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED, "%s cannot write to this kind of card",
                    reader_name(reader));
    if (kind != CREDENTIAL_NONE && !session_can_send(session, kind))
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED,
                    "the plan needs the tag's %s, which %s cannot send; apply it on the reader "
                    "that it was made on",
                    kind == CREDENTIAL_KEY ? "key" : "password", reader_name(reader));
    if (session->cannot_authenticate && !plan->cannot_authenticate)
        return guard_plan(&plan->plan,
                          (struct consent){.irreversible = reader->options.irreversible},
                          session->error);
    return NFCGW_OK;
}

static enum nfcgw_status write_all(struct session *session, struct nfcgw_plan *plan)
{
    struct planned_write *const writes = plan->plan.writes;
    const bool classic = session->image->tag.family == NFCGW_FAMILY_CLASSIC;

    TRY(adapt_to_reader(session, plan));
    if (plan->credential.kind != session->credential.kind)
        TRY(session_use(session, &plan->credential, false));
    session->credential_proven = plan->credential.kind != CREDENTIAL_NONE;
    TRY(check_same_tag(session));
    TRY(backup_save(plan, &session->reader->options, session->error));

    session->uninterruptible = true;
    for (size_t i = 0; i < plan->plan.count; i++) {
        if (classic)
            TRY(classic_card_write(session, &writes[i]));
        else
            TRY(type2_write_page(session, &writes[i]));
    }
    /* A write to a UID page changes what the check would compare. */
    if (chip_page_role(NULL, writes[0].page) == PAGE_UID)
        return NFCGW_OK;
    return check_same_tag(session);
}

/* Appends the pages whose write is in `state`, as ranges. False when there are none. */
static bool append_pages(struct nfcgw_error *error, const struct plan *plan, enum write_state state,
                         const char *heading)
{
    bool listed[PAGES_MAX + 1] = {false};
    bool any = false;

    for (size_t i = 0; i < plan->count; i++)
        listed[plan->writes[i].page] |= plan->writes[i].state == state;
    for (unsigned page = 0; page < PAGES_MAX; page++) {
        const bool continues = page > 0 && listed[page - 1];

        if (!listed[page] || (continues && listed[page + 1]))
            continue;
        if (!any)
            error_append(error, ". %s: %s ", heading, plan_unit(plan));
        else
            error_append(error, "%s", continues ? "-" : ", ");
        error_append(error, "0x%02X", page);
        any = true;
    }
    return any;
}

static void append_advice(const struct nfcgw_plan *plan, struct nfcgw_error *error)
{
    const struct planned_write *last = &plan->plan.writes[plan->plan.count - 1];

    error_append(error, ". To finish, run the command again");
    if (plan->kind == CHANGE_PROTECT && last->state != WRITE_PENDING)
        error_append(error, ", giving the new password as the tag's password too");
    if (plan->kind != CHANGE_PROTECT && plan->kind != CHANGE_UNPROTECT && plan->backup[0] != '\0')
        nfcgw_error_add_hint(error, NFCGW_HINT_RESTORE_BACKUP);
}

static enum nfcgw_status explain_failure(const struct nfcgw_plan *plan, enum nfcgw_status status,
                                         struct nfcgw_error *error)
{
    const bool changed = append_pages(error, &plan->plan, WRITE_DONE, "Changed");
    const bool unsure = append_pages(error, &plan->plan, WRITE_UNCONFIRMED, "Perhaps changed");

    if (!changed && !unsure) {
        error_append(error, ". The tag is unchanged");
        return status;
    }
    append_advice(plan, error);

    /* NFCGW_ERR_GUARDED promises that nothing changed. */
    return error_recast(error, status, NFCGW_ERR_GUARDED, NFCGW_ERR_REFUSED);
}

static enum nfcgw_status apply_in_session(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                                          struct nfcgw_image *image, struct nfcgw_error *error)
{
    struct session session;
    struct nfcgw_tag tag;

    TRY(locate_tag(reader, plan, &tag, error));
    enum nfcgw_status status = session_begin(&session, reader, &tag, image, error);
    reader->options.hide_replies = plan->has_wifi;
    if (status == NFCGW_OK)
        status = write_all(&session, plan);
    reader->options.hide_replies = false;
    /* The usual message quotes the bytes that were read. */
    if (status == NFCGW_ERR_READ_BACK && plan->has_wifi && plan->kind != CHANGE_PROTECT)
        nfcgw_fail(error, status, "a %s does not read back as written", plan_unit(&plan->plan));
    session_end(&session);
    return status;
}

enum nfcgw_status nfcgw_apply(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                              struct nfcgw_error *error)
{
    struct nfcgw_image image = plan->plan.before;

    if (plan->begun)
        return FAIL(error, NFCGW_ERR_USAGE, "a plan can be applied once; make a new one");
    plan->begun = true;

    if (plan->plan.count > 0) {
        const enum nfcgw_status status = apply_in_session(reader, plan, &image, error);

        if (status != NFCGW_OK)
            return explain_failure(plan, status, error);
    }
    plan->applied = true;
    prune_backups(plan, &reader->options);
    toy_library_remember(&reader->options, &image);
    return NFCGW_OK;
}
