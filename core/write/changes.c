/* The public calls that plan a write. */
#include "base/error.h"
#include "core/write/write.h"
#include "tag/ndef/ndef.h"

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
    TRY(plan_make(reader, tag, &(struct change){.kind = CHANGE_RESTORE, .source = source}, plan,
                  error));
    if (!nfcgw_image_complete(source))
        options_notify(&reader->options, NFCGW_NOTICE_WARNING,
                       "the dump is partial; what it lacks stays as it is on the tag");
    if (source->chip == NULL)
        options_notify(&reader->options, NFCGW_NOTICE_WARNING,
                       "the dump's chip is unknown, so pages that may hold locks or config are "
                       "left out");
    return NFCGW_OK;
}

static enum nfcgw_status plan_message(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                      const struct ndef_bytes *message, struct nfcgw_plan **plan,
                                      struct nfcgw_error *error)
{
    const struct change change = {
        .kind = CHANGE_NDEF, .bytes = message->bytes, .length = message->length};

    return plan_make(reader, tag, &change, plan, error);
}

enum nfcgw_status nfcgw_plan_text(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const char *language, const char *text, struct nfcgw_plan **plan,
                                  struct nfcgw_error *error)
{
    struct ndef_bytes message;

    *plan = NULL;
    TRY(ndef_encode_text(&message, language, text, error));
    return plan_message(reader, tag, &message, plan, error);
}

enum nfcgw_status nfcgw_plan_uri(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const char *uri, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error)
{
    struct ndef_bytes message;

    *plan = NULL;
    TRY(ndef_encode_uri(&message, uri, error));
    return plan_message(reader, tag, &message, plan, error);
}

enum nfcgw_status nfcgw_plan_protect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE],
                                     unsigned first_page, bool reads, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error)
{
    const struct change change = {
        .kind = CHANGE_PROTECT, .page = first_page, .bytes = password, .reads = reads};

    TRY(plan_make(reader, tag, &change, plan, error));
    if (nfcgw_image_toy(&(*plan)->plan.before).kind != NFCGW_TOY_NONE)
        options_notify(&reader->options, NFCGW_NOTICE_WARNING,
                       "the game accepts this toy only while it has its LEGO password");
    return NFCGW_OK;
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
