#include "gateway/socket/change_params.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/results.h"
#include "tag/ndef/record.h"

/* A record is an object with the member `name`, and perhaps the member `extra`. */
static const struct {
    const char *name, *extra;
} record_members[] = {
    [NFCGW_RECORD_TEXT] = {"text", "lang"},
    [NFCGW_RECORD_URI] = {"uri", NULL},
    [NFCGW_RECORD_APP] = {"app", NULL},
    [NFCGW_RECORD_WIFI] = {"wifi", "key"},
};

/* A NULL `text` leaves `*offset` at 0. */
static enum nfcgw_status store_string(struct request_records *records, const char *text,
                                      uint16_t *offset, struct nfcgw_error *error)
{
    if (text == NULL)
        return NFCGW_OK;

    const size_t size = strlen(text) + 1;
    if (size > sizeof(records->strings) - records->used)
        return FAIL(error, NFCGW_ERR_USAGE, "the records hold over %d KiB, which fits on no tag",
                    REQUEST_STRINGS_MAX / 1024);
    memcpy(&records->strings[records->used], text, size);
    *offset = (uint16_t)records->used;
    records->used += size;
    return NFCGW_OK;
}

static enum nfcgw_status parse_record(struct request_records *records, const cJSON *object,
                                      struct nfcgw_error *error)
{
    struct request_record *record = &records->items[records->count++];

    for (size_t kind = 0; kind < COUNT_OF(record_members); kind++) {
        const char *value = json_text(object, record_members[kind].name);
        const char *extra = json_text(object, record_members[kind].extra);

        if (value == NULL || cJSON_GetArraySize(object) != (extra != NULL ? 2 : 1))
            continue;
        record->kind = (enum nfcgw_record_kind)kind;
        TRY(store_string(records, value, &record->value, error));
        return store_string(records, extra,
                            kind == NFCGW_RECORD_WIFI ? &record->key : &record->language, error);
    }
    return FAIL(error, NFCGW_ERR_USAGE,
                "record %zu must be an object of strings: \"text\" and perhaps \"lang\", \"uri\", "
                "\"app\", or \"wifi\" and perhaps \"key\"",
                records->count);
}

enum nfcgw_status change_parse_records(struct request_records *records, const cJSON *list,
                                       struct nfcgw_error *error)
{
    struct nfcgw_record unpacked[REQUEST_RECORDS_MAX];
    struct ndef_bytes message;

    if (cJSON_GetArraySize(list) > REQUEST_RECORDS_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "\"records\" holds at most %d records",
                    REQUEST_RECORDS_MAX);
    records->used = 1; /* the offset 0 stands for NULL */
    for (const cJSON *object = list->child; object != NULL; object = object->next)
        TRY(parse_record(records, object, error));

    /* Refuse a wrong record now, not after the wait for a tag. */
    request_records_unpack(records, unpacked);
    return ndef_encode(&message, unpacked, records->count, error);
}

enum nfcgw_status change_parse_dump(struct request_body *body, const cJSON *value,
                                    struct nfcgw_error *error)
{
    char *text = cJSON_IsString(value) ? strdup(value->valuestring) : json_print(value);

    if (text == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status =
        formats_parse(&body->dump, (const uint8_t *)text, strlen(text), &body->warning, error);
    if (status == NFCGW_ERR_INPUT)
        error_prepend(
            error, "\"dump\"%s: ", cJSON_IsString(value) ? " (a file's text, never its path)" : "");
    free(text);
    return status;
}

enum method change_method(const struct change *change)
{
    static const enum method methods[] = {
        [CHANGE_PAGE] = METHOD_WRITE,      [CHANGE_TOY] = METHOD_WRITE_TOY,
        [CHANGE_RESTORE] = METHOD_RESTORE, [CHANGE_NDEF] = METHOD_WRITE_NDEF,
        [CHANGE_PROTECT] = METHOD_PROTECT, [CHANGE_UNPROTECT] = METHOD_UNPROTECT,
    };

    if (change->kind == CHANGE_NDEF && change->record_count == 0)
        return METHOD_ERASE_NDEF;
    return methods[change->kind];
}

static cJSON *report_records(const struct nfcgw_record *records, size_t count)
{
    cJSON *list = cJSON_CreateArray();

    for (const struct nfcgw_record *record = records; record < records + count; record++) {
        const char *extra = record->kind == NFCGW_RECORD_WIFI ? record->key : record->language;
        cJSON *object = cJSON_CreateObject();

        /* Not json_add_text: invalid UTF-8 must be refused, not repaired and written. */
        json_add(&object, record_members[record->kind].name, cJSON_CreateString(record->value));
        if (extra != NULL && record_members[record->kind].extra != NULL)
            json_add(&object, record_members[record->kind].extra, cJSON_CreateString(extra));
        json_add(&list, NULL, object);
    }
    return list;
}

void change_add_params(cJSON **params, const struct change *change)
{
    switch (change->kind) {
    case CHANGE_PAGE:
        json_add_number(params, "page", change->page);
        json_add_hex(params, "data", change->bytes, change->length);
        break;
    case CHANGE_TOY:
        if (change->toy->kind == NFCGW_TOY_BLANK)
            json_add_text(params, "toy", "blank");
        else
            json_add_number(params, "toy", change->toy->id);
        break;
    case CHANGE_RESTORE:
        json_add(params, "dump", report_dump_without_ndef(change->source));
        break;
    case CHANGE_NDEF:
        if (change->record_count > 0)
            json_add(params, "records", report_records(change->records, change->record_count));
        break;
    case CHANGE_PROTECT:
        json_add_hex(params, "new_password", change->bytes, NFCGW_PASSWORD_SIZE);
        json_add_number(params, "from", change->page);
        json_add_bool(params, "reads", change->reads);
        break;
    case CHANGE_UNPROTECT:
        break;
    }
}
