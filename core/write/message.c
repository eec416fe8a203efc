/* The nfcgw_plan_* calls for NDEF messages. */
#include "base/error.h"
#include "core/write/write.h"
#include "tag/ndef/record.h"

static enum nfcgw_status plan_message(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                      const struct ndef_bytes *message, struct nfcgw_plan **plan,
                                      struct nfcgw_error *error)
{
    const struct change change = {
        .kind = CHANGE_NDEF, .bytes = message->bytes, .length = message->length};

    /* Planning reads the old message, which may hold a Wi-Fi key. */
    reader->options.hide_replies = true;
    const enum nfcgw_status status = plan_make(reader, tag, &change, plan, error);
    reader->options.hide_replies = false;
    return status;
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

enum nfcgw_status nfcgw_plan_ndef(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const struct nfcgw_record *records, size_t count,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    struct ndef_bytes message;

    *plan = NULL;
    TRY(ndef_encode(&message, records, count, error));
    return plan_message(reader, tag, &message, plan, error);
}

enum nfcgw_status nfcgw_plan_ndef_erase(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                        struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    return plan_message(reader, tag, &(struct ndef_bytes){0}, plan, error);
}
