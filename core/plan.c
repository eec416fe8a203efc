/* The public calls that plan a write. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "core/sectors.h"
#include "core/survey.h"
#include "core/unlock.h"
#include "core/write.h"
#include "tag/guard.h"
#include "tag/locks.h"

enum change_kind {
    CHANGE_PAGE,
};

struct change {
    enum change_kind kind;
    unsigned page;
    const uint8_t *bytes;
    size_t length;
};

static enum nfcgw_status add_steps(struct plan *plan, const struct change *change,
                                   struct nfcgw_error *error)
{
    switch (change->kind) {
    case CHANGE_PAGE:
        return plan_raw(plan, change->page, change->bytes, change->length, error);
    }
    return NFCGW_ERR_USAGE;
}

static unsigned highest_page(const struct plan *plan)
{
    unsigned highest = 0;

    for (size_t i = 0; i < plan->count; i++)
        highest = MAX(highest, plan->steps[i].page);
    return highest;
}

/* A tag may guard only writes, which reading it has not shown. */
static enum nfcgw_status gain_access(struct session *session, const struct plan *plan)
{
    const struct protection protection = protection_of(session->image);

    if (plan->count == 0 || !protection.known || highest_page(plan) < protection.first_page ||
        session->credential_proven)
        return NFCGW_OK;

    TRY(unlock(session, 0));
    if (session->image->auth == NFCGW_AUTH_OK)
        return NFCGW_OK;
    nfcgw_fail(session->error, NFCGW_ERR_PASSWORD,
               "writing pages 0x%02X and up of tag %s needs a password", protection.first_page,
               nfcgw_uid_format(&session->image->tag.uid).text);
    unlock_explain(session);
    return NFCGW_ERR_PASSWORD;
}

static enum nfcgw_status plan_classic_card(struct plan *plan, struct session *session,
                                           const struct change *change)
{
    const struct consent consent = {.irreversible = session->reader->options.irreversible};

    TRY(sectors_read(session, 0, session->image->chip->pages - 1U));
    TRY(add_steps(plan, change, session->error));
    return guard_plan(plan, consent, session->error);
}

static enum nfcgw_status plan_in_session(struct nfcgw_plan *plan, struct session *session,
                                         const struct change *change)
{
    const struct nfcgw_reader *reader = session->reader;
    struct pages pages;

    if (!session_reaches_memory(session))
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED, "%s cannot write to this kind of card",
                    reader_name(reader));
    if (session->image->tag.family == NFCGW_FAMILY_CLASSIC)
        return plan_classic_card(&plan->plan, session, change);
    TRY(survey(&pages, session, SURVEY_TO_WRITE));
    TRY(survey_finish(&pages));
    TRY(add_steps(&plan->plan, change, session->error));
    if (survey_hides_pages(&pages) && highest_page(&plan->plan) >= pages.limit)
        return survey_fail_hidden(&pages);

    const struct consent consent = {reader->options.irreversible, !session->cannot_authenticate};
    TRY(guard_plan(&plan->plan, consent, session->error));
    TRY(gain_access(session, &plan->plan));
    if (session->credential_proven)
        plan->credential = session->credential;
    plan->cannot_authenticate = session->cannot_authenticate;
    return NFCGW_OK;
}

static enum nfcgw_status make_plan(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                                   const struct change *change, struct nfcgw_plan **result,
                                   struct nfcgw_error *error)
{
    struct session session;
    struct nfcgw_tag tag;

    *result = NULL;
    TRY(reader_one_tag(reader, wanted, &tag, error));

    struct nfcgw_plan *plan = calloc(1, sizeof(*plan));
    if (plan == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = session_begin(&session, reader, &tag, &plan->plan.before, error);
    if (status == NFCGW_OK)
        status = plan_in_session(plan, &session, change);
    session_end(&session);

    if (status == NFCGW_OK)
        *result = plan;
    else
        nfcgw_plan_free(plan);
    return status;
}

enum nfcgw_status nfcgw_plan_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, const uint8_t *bytes, size_t length,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    const struct change change = {CHANGE_PAGE, .page = page, .bytes = bytes, .length = length};

    return make_plan(reader, tag, &change, plan, error);
}

const char *nfcgw_plan_backup(const struct nfcgw_plan *plan)
{
    return plan->backup[0] != '\0' ? plan->backup : NULL;
}

char *nfcgw_plan_json(const struct nfcgw_plan *plan)
{
    const struct nfcgw_image *before = &plan->plan.before;
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "uid", nfcgw_uid_format(&before->tag.uid).text);
    json_add_text(&object, "type", nfcgw_image_type(before));
    json_add_bool(&object, "applied", plan->applied);
    json_add_text(&object, "backup", nfcgw_plan_backup(plan));
    json_add(&object, "steps", plan_report_steps(&plan->plan));
    return json_finish(object);
}

void nfcgw_plan_free(struct nfcgw_plan *plan)
{
    if (plan != NULL)
        explicit_bzero(plan, sizeof(*plan));
    free(plan);
}

enum nfcgw_status nfcgw_write_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                   unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE],
                                   struct nfcgw_error *error)
{
    struct nfcgw_plan *plan = NULL;

    TRY(nfcgw_plan_page(reader, tag, page, bytes, NFCGW_PAGE_SIZE, &plan, error));
    const enum nfcgw_status status = nfcgw_apply(reader, plan, error);
    nfcgw_plan_free(plan);
    return status;
}
