#include "gateway/ipc/request.h"

static const char *string_at(const struct request_records *packed, uint16_t offset)
{
    return offset != 0 ? &packed->strings[offset] : NULL;
}

void request_records_unpack(const struct request_records *packed,
                            struct nfcgw_record records[REQUEST_RECORDS_MAX])
{
    for (size_t i = 0; i < packed->count; i++) {
        const struct request_record *item = &packed->items[i];

        records[i] = (struct nfcgw_record){.kind = item->kind,
                                           .value = string_at(packed, item->value),
                                           .language = string_at(packed, item->language),
                                           .key = string_at(packed, item->key)};
    }
}
