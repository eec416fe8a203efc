/* Carrying out a plan, and saying exactly how far it got. */
#include <stdlib.h>

#include "base/error.h"
#include "core/library.h"
#include "core/pages.h"
#include "core/sectors.h"
#include "core/step.h"
#include "core/write.h"
#include "tag/locks.h"

static enum nfcgw_status check_same_tag(struct session *session)
{
    const struct protection protection = protection_of(session->image);
    /* Reading changes the image, which here must follow the writes alone. */
    const struct nfcgw_image kept = *session->image;
    struct pages pages;

    /* A Classic card proves its UID with every authentication. */
    if (kept.tag.family == NFCGW_FAMILY_CLASSIC ||
        (protection.reads && protection.first_page == 0 && !session->credential_proven))
        return NFCGW_OK;
    pages_begin(&pages, session);
    pages.started = pages.proven = 1;
    const enum nfcgw_status status = pages_check_uid(&pages);
    *session->image = kept;
    return status;
}

static enum nfcgw_status write_steps(struct session *session, struct nfcgw_plan *plan)
{
    struct step *const steps = plan->plan.steps;
    const bool classic = session->image->tag.family == NFCGW_FAMILY_CLASSIC;

    session->cannot_authenticate = plan->cannot_authenticate;
    if (plan->credential.kind != session->credential.kind)
        TRY(session_use(session, &plan->credential, false));
    session->credential_proven = plan->credential.kind != CREDENTIAL_NONE;
    TRY(check_same_tag(session));
    TRY(backup_save(plan, &session->reader->options, session->error));

    session->uninterruptible = true;
    for (struct step *step = steps; step < steps + plan->plan.count; step++)
        TRY(classic ? sectors_write(session, step) : step_write_page(session, step));
    return chip_page_role(NULL, steps[0].page) == PAGE_UID ? NFCGW_OK : check_same_tag(session);
}

/* Appends the pages whose step is in `state`, as ranges. False when there are none. */
static bool append_pages(struct nfcgw_error *error, const struct plan *plan, enum step_state state,
                         const char *heading)
{
    bool listed[PAGES_MAX + 1] = {false};
    bool any = false;

    for (size_t i = 0; i < plan->count; i++)
        listed[plan->steps[i].page] |= plan->steps[i].state == state;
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
    const struct step *last = &plan->plan.steps[plan->plan.count - 1];

    error_append(error, ". To finish, run the command again");
    if (plan->kind == CHANGE_PROTECT && last->state != STEP_PENDING)
        error_append(error, ", with the new password as --password too");
    if (plan->kind != CHANGE_PROTECT && plan->kind != CHANGE_UNPROTECT &&
        nfcgw_plan_backup(plan) != NULL)
        error_append(error, "; to put the user data back: nfcgw restore '%s'", plan->backup);
}

static enum nfcgw_status explain_failure(const struct nfcgw_plan *plan, enum nfcgw_status status,
                                         struct nfcgw_error *error)
{
    const bool changed = append_pages(error, &plan->plan, STEP_DONE, "Changed");
    const bool unsure = append_pages(error, &plan->plan, STEP_UNSURE, "Perhaps changed");

    if (!changed && !unsure) {
        error_append(error, ". The tag is unchanged");
        return status;
    }
    append_remedy(plan, error);

    /* NFCGW_ERR_GUARDED promises that nothing changed. */
    return error_recast(error, status, NFCGW_ERR_GUARDED, NFCGW_ERR_REFUSED);
}

enum nfcgw_status nfcgw_apply(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                              struct nfcgw_error *error)
{
    struct nfcgw_image image = plan->plan.before;
    struct session session;

    if (plan->begun)
        return FAIL(error, NFCGW_ERR_USAGE, "a plan can be applied once; make a new one");
    plan->begun = true;

    if (plan->plan.count > 0) {
        enum nfcgw_status status =
            session_begin(&session, reader, &plan->plan.before.tag, &image, error);
        if (status == NFCGW_OK)
            status = write_steps(&session, plan);
        session_end(&session);
        if (status != NFCGW_OK)
            return explain_failure(plan, status, error);
    }
    plan->applied = true;
    library_remember(&reader->options, &image);
    return NFCGW_OK;
}
