/* The nfcgw_plan_* calls: read the tag, list the writes, guard them and unlock. None writes. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "core/library/toy_library.h"
#include "core/read/classic.h"
#include "core/read/type2_probe.h"
#include "core/read/unlock.h"
#include "core/write/write.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/ndef/record.h"
#include "tag/plans/guard.h"

static enum nfcgw_status add_writes(struct plan *plan, const struct change *change,
                                    struct nfcgw_error *error)
{
    switch (change->kind) {
    case CHANGE_PAGE:
        return plan_raw(plan, change->page, change->bytes, change->length, error);
    case CHANGE_TOY:
        return plan_toy(plan, change->toy, error);
    case CHANGE_RESTORE:
        return plan_restore(plan, change->source, error);
    case CHANGE_NDEF:
        return plan_ndef(plan, change->bytes, change->length, error);
    case CHANGE_PROTECT:
        return plan_protect(plan, change->bytes, change->page, change->reads, error);
    case CHANGE_UNPROTECT:
        return plan_unprotect(plan, error);
    }
    return NFCGW_ERR_USAGE;
}

/* A tag may protect only writes. Reading it then succeeded without the password. */
static bool needs_unlock(const struct session *session, const struct plan *plan)
{
    const struct protection protection = protection_of(session->image);

    return protection.known && plan_reaches(plan, protection.first_page) &&
           !session->credential_proven;
}

static enum nfcgw_status unlock_for_writing(struct session *session)
{
    TRY(unlock_tag(session, 0));
    if (session->image->auth == NFCGW_AUTH_OK)
        return NFCGW_OK;
    nfcgw_fail(session->error, NFCGW_ERR_PASSWORD,
               "writing pages 0x%02X and up of tag %s needs a password",
               protection_of(session->image).first_page,
               nfcgw_uid_format(&session->image->tag.uid).text);
    unlock_explain(session);
    return NFCGW_ERR_PASSWORD;
}

static enum nfcgw_status plan_classic_card(struct plan *plan, struct session *session,
                                           const struct change *change)
{
    const struct consent consent = {.irreversible = session->reader->options.irreversible};

    if (change->kind == CHANGE_NDEF)
        TRY(classic_card_read_ndef_area(session));
    else
        TRY(classic_card_read(session, 0, session->image->chip->pages - 1U));
    TRY(add_writes(plan, change, session->error));
    return guard_plan(plan, consent, session->error);
}

/* Whether the change cannot be planned without pages that a password protects. */
static bool needs_hidden_pages(const struct page_reader *pages, const struct change *change)
{
    if (!type2_hides_pages(pages) || change->kind == CHANGE_PAGE)
        return false;
    if (change->kind == CHANGE_NDEF)
        return pages->limit <= FIRST_USER_PAGE;
    if (change->kind != CHANGE_RESTORE)
        return true;

    return lego_holds_toy(change->source) || pages->session->image->chip == NULL;
}

static enum nfcgw_status add_guarded_writes(struct plan *plan, const struct page_reader *pages,
                                            const struct change *change)
{
    const struct session *session = pages->session;
    const struct consent consent = {.irreversible = session->reader->options.irreversible,
                                    .can_authenticate = !session->cannot_authenticate};

    plan->count = 0;
    plan->opened_by_lego_password =
        session->credential_proven &&
        lego_is_derived_password(&session->image->tag.uid, session->credential.bytes);
    plan->opened_by_other_password = session->credential_proven && !plan->opened_by_lego_password;

    if (needs_hidden_pages(pages, change))
        return type2_fail_hidden(pages);
    TRY(add_writes(plan, change, session->error));
    if (type2_hides_pages(pages) && plan_reaches(plan, pages->limit))
        return type2_fail_hidden(pages);
    return guard_plan(plan, consent, session->error);
}

static enum nfcgw_status plan_type2_tag(struct plan *plan, struct session *session,
                                        const struct change *change)
{
    struct page_reader pages;

    TRY(type2_probe(&pages, session, PROBE_TO_WRITE));
    if (type2_may_be_classic(&pages))
        TRY(classic_card_detect(session, SEARCH_ALL_SECTORS));
    if (image_is_classic(session->image))
        return plan_classic_card(plan, session, change);
    TRY(type2_finish(&pages));
    TRY(add_guarded_writes(plan, &pages, change));
    if (!needs_unlock(session, plan))
        return NFCGW_OK;

    /* Plan again, since the writes depend on which password unlocked the tag. */
    TRY(unlock_for_writing(session));
    return add_guarded_writes(plan, &pages, change);
}

static enum nfcgw_status plan_in_session(struct nfcgw_plan *plan, struct session *session,
                                         const struct change *change)
{
    if (!session_can_access_memory(session))
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED, "%s cannot write to this kind of card",
                    reader_name(session->reader));
    if (image_is_classic(session->image))
        TRY(plan_classic_card(&plan->plan, session, change));
    else
        TRY(plan_type2_tag(&plan->plan, session, change));
    if (session->credential_proven)
        plan->credential = session->credential;
    plan->has_wifi = plan_hide_wifi(&plan->plan);
    plan->cannot_authenticate = session->cannot_authenticate;
    return NFCGW_OK;
}

static enum nfcgw_status read_and_plan(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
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
    plan->kind = change->kind;

    enum nfcgw_status status = session_begin(&session, reader, &tag, &plan->plan.before, error);
    if (status == NFCGW_OK)
        status = plan_in_session(plan, &session, change);
    session_end(&session);

    if (status != NFCGW_OK) {
        nfcgw_plan_free(plan);
        return status;
    }
    toy_library_recall(&reader->options, &plan->plan.before);
    *result = plan;
    return NFCGW_OK;
}

enum nfcgw_status plan_make(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                            const struct change *change, struct nfcgw_plan **result,
                            struct nfcgw_error *error)
{
    struct nfcgw_options *options = &reader->options;

    /* Planning a message reads the old one, which may hold a Wi-Fi key. */
    options->hide_replies = change->kind == CHANGE_NDEF;
    const enum nfcgw_status status = read_and_plan(reader, wanted, change, result, error);
    options->hide_replies = false;
    TRY(status);

    if (change->kind == CHANGE_RESTORE && !nfcgw_image_complete(change->source))
        options_notify(options, NFCGW_NOTICE_WARNING,
                       "the dump is partial; what it lacks stays as it is on the tag");
    if (change->kind == CHANGE_RESTORE && change->source->chip == NULL)
        options_notify(options, NFCGW_NOTICE_WARNING,
                       "the dump's chip is unknown, so pages that may hold locks or config are "
                       "left out");
    if (change->kind == CHANGE_PROTECT &&
        nfcgw_image_toy(&(*result)->plan.before).kind != NFCGW_TOY_NONE)
        options_notify(options, NFCGW_NOTICE_WARNING,
                       "the game accepts this toy only while it has its LEGO password");
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_plan_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, const uint8_t *bytes, size_t length,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    const struct change change = {
        .kind = CHANGE_PAGE, .page = page, .bytes = bytes, .length = length};

    return plan_make(reader, tag, &change, plan, error);
}

enum nfcgw_status nfcgw_plan_toy(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const struct nfcgw_toy *toy, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error)
{
    return plan_make(reader, tag, &(struct change){.kind = CHANGE_TOY, .toy = toy}, plan, error);
}

enum nfcgw_status nfcgw_plan_restore(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const struct nfcgw_image *source, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error)
{
    const struct change change = {.kind = CHANGE_RESTORE, .source = source};

    return plan_make(reader, tag, &change, plan, error);
}

enum nfcgw_status nfcgw_plan_text(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const char *language, const char *text, struct nfcgw_plan **plan,
                                  struct nfcgw_error *error)
{
    const struct nfcgw_record record = {
        .kind = NFCGW_RECORD_TEXT, .value = text, .language = language};

    return nfcgw_plan_ndef(reader, tag, &record, 1, plan, error);
}

enum nfcgw_status nfcgw_plan_uri(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const char *uri, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error)
{
    const struct nfcgw_record record = {.kind = NFCGW_RECORD_URI, .value = uri};

    return nfcgw_plan_ndef(reader, tag, &record, 1, plan, error);
}

enum nfcgw_status nfcgw_plan_ndef(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const struct nfcgw_record *records, size_t count,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    struct ndef_bytes message;

    *plan = NULL;
    TRY(ndef_encode(&message, records, count, error));

    const struct change change = {
        .kind = CHANGE_NDEF, .bytes = message.bytes, .length = message.length};
    return plan_make(reader, tag, &change, plan, error);
}

enum nfcgw_status nfcgw_plan_ndef_erase(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                        struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    return plan_make(reader, tag, &(struct change){.kind = CHANGE_NDEF}, plan, error);
}

enum nfcgw_status nfcgw_plan_protect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE],
                                     unsigned first_page, bool reads, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error)
{
    const struct change change = {
        .kind = CHANGE_PROTECT, .page = first_page, .bytes = password, .reads = reads};

    return plan_make(reader, tag, &change, plan, error);
}

enum nfcgw_status nfcgw_plan_unprotect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                       struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    return plan_make(reader, tag, &(struct change){.kind = CHANGE_UNPROTECT}, plan, error);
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

const char *nfcgw_plan_backup(const struct nfcgw_plan *plan)
{
    return text_or_null(plan->backup);
}

void nfcgw_plan_free(struct nfcgw_plan *plan)
{
    if (plan != NULL)
        explicit_bzero(plan, sizeof(*plan));
    free(plan);
}
