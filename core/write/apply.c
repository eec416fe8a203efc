/* Carrying out a plan, and saying exactly how far it got. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "core/library/toy_library.h"
#include "core/read/classic.h"
#include "core/read/page_reader.h"
#include "core/write/type2_write.h"
#include "core/write/write.h"
#include "tag/locks.h"
#include "tag/plans/guard.h"

static enum nfcgw_status check_same_tag(struct session *session)
{
    const struct protection protection = protection_of(session->image);
    /* Reading changes the image, which here must follow the writes alone. */
    const struct nfcgw_image kept = *session->image;
    struct page_reader pages;

    /* A Classic card proves its UID with every authentication. */
    if (kept.tag.family == NFCGW_FAMILY_CLASSIC ||
        (protection.reads && protection.first_page == 0 && !session->credential_proven))
        return NFCGW_OK;
    page_reader_begin(&pages, session);
    pages.started = pages.proven = 1;
    const enum nfcgw_status status = page_reader_check_uid(&pages);
    *session->image = kept;
    return status;
}

static bool was_made_on(const struct nfcgw_plan *plan, const struct nfcgw_reader *reader)
{
    const struct origin *origin = &plan->plan.before.origin;

    return strcmp(origin->driver, reader->driver->name) == 0 &&
           strcmp(origin->device, reader->path) == 0;
}

/* The plan's tag, at the place that it has on this reader now. */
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

static bool touches_protected_page(const struct plan *plan)
{
    const struct protection protection = protection_of(&plan->before);

    for (size_t i = 0; i < plan->count; i++)
        if (!protection.known || plan->writes[i].page >= protection.first_page)
            return true;
    return false;
}

/* A plan may come from a reader with other abilities. Fails before anything is written. */
static enum nfcgw_status fit_to_reader(struct session *session, struct nfcgw_plan *plan)
{
    const struct nfcgw_reader *reader = session->reader;

    if (was_made_on(plan, reader))
        session->cannot_authenticate |= plan->cannot_authenticate;
    else if (!touches_protected_page(&plan->plan))
        plan->credential = (struct credential){0};

    const enum credential_kind kind = plan->credential.kind;
    if (!session_reaches_memory(session))
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED, "%s cannot write to this kind of card",
                    reader_name(reader));
    if (kind != CREDENTIAL_NONE && !session_can_present(session, kind))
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

static enum nfcgw_status write_steps(struct session *session, struct nfcgw_plan *plan)
{
    struct planned_write *const writes = plan->plan.writes;
    const bool classic = session->image->tag.family == NFCGW_FAMILY_CLASSIC;

    TRY(fit_to_reader(session, plan));
    if (plan->credential.kind != session->credential.kind)
        TRY(session_use(session, &plan->credential, false));
    session->credential_proven = plan->credential.kind != CREDENTIAL_NONE;
    TRY(check_same_tag(session));
    TRY(backup_save(plan, &session->reader->options, session->error));

    session->uninterruptible = true;
    for (struct planned_write *planned = writes; planned < writes + plan->plan.count; planned++)
        TRY(classic ? classic_card_write(session, planned) : type2_write_page(session, planned));
    return chip_page_role(NULL, writes[0].page) == PAGE_UID ? NFCGW_OK : check_same_tag(session);
}

/* Appends the pages whose step is in `state`, as ranges. False when there are none. */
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
        error_append(error, "%s0x%02X", continues ? "-" : any ? ", " : "", page);
        any = true;
    }
    return any;
}

static void append_remedy(const struct nfcgw_plan *plan, struct nfcgw_error *error)
{
    const struct planned_write *last = &plan->plan.writes[plan->plan.count - 1];

    error_append(error, ". To finish, run the command again");
    if (plan->kind == CHANGE_PROTECT && last->state != WRITE_PENDING)
        error_append(error, ", giving the new password as the tag's password too");
    if (plan->kind != CHANGE_PROTECT && plan->kind != CHANGE_UNPROTECT &&
        nfcgw_plan_backup(plan) != NULL)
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
    append_remedy(plan, error);

    /* NFCGW_ERR_GUARDED promises that nothing changed. */
    return error_recast(error, status, NFCGW_ERR_GUARDED, NFCGW_ERR_REFUSED);
}

static enum nfcgw_status carry_out(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                                   struct nfcgw_image *image, struct nfcgw_error *error)
{
    struct session session;
    struct nfcgw_tag tag;

    TRY(locate_tag(reader, plan, &tag, error));
    enum nfcgw_status status = session_begin(&session, reader, &tag, image, error);
    if (status == NFCGW_OK)
        status = write_steps(&session, plan);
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
        const enum nfcgw_status status = carry_out(reader, plan, &image, error);

        if (status != NFCGW_OK)
            return explain_failure(plan, status, error);
    }
    plan->applied = true;
    toy_library_remember(&reader->options, &image);
    return NFCGW_OK;
}
