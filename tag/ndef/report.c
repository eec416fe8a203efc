/* A tag's NDEF message as the JSON of docs/ndef.md. */
#include "tag/report.h"
#include "base/json.h"
#include "base/text.h"
#include "tag/ndef/ndef.h"

static void add_name(cJSON **object, const char *key, const uint8_t *bytes, size_t length)
{
    char name[NDEF_NAME_MAX];

    text_repair(name, sizeof(name), bytes, length);
    json_add_text(object, key, name);
}

static void add_raw_record(cJSON **object, const struct ndef_record *record)
{
    static const char *const tnf_names[] = {"empty",    "well-known", "mime",  "absolute-uri",
                                            "external", "unknown",    "chunk", "reserved"};

    json_add_text(object, "type", tnf_names[record->tnf]);
    add_name(object, "name", record->type, record->type_length);
    json_add_hex(object, "payload", record->payload, record->payload_length);
}

static cJSON *report_wifi(const struct ndef_record *record)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "ssid", record->text);
    json_add_text(&object, "security", record->security);
    json_add_text(&object, "key", text_or_null(record->key));
    return object;
}

static cJSON *report_bluetooth(const struct ndef_record *record)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "address", text_or_null(record->address));
    json_add_text(&object, "name", text_or_null(record->text));
    return object;
}

static cJSON *report_record(const struct ndef_record *record)
{
    cJSON *object = cJSON_CreateObject();

    if (record->kind != NDEF_TEXT && record->kind != NDEF_URI)
        add_raw_record(&object, record);
    switch (record->kind) {
    case NDEF_TEXT:
        json_add_text(&object, "type", "text");
        json_add_text(&object, "lang", record->language);
        json_add_text(&object, "text", record->text);
        break;
    case NDEF_URI:
        json_add_text(&object, "type", "uri");
        json_add_text(&object, "uri", record->text);
        break;
    case NDEF_POSTER:
        json_add_text(&object, "uri", record->text);
        json_add_text(&object, "title", text_or_null(record->title));
        break;
    case NDEF_MIME_TEXT:
    case NDEF_APP:
        json_add_text(&object, "text", record->text);
        break;
    case NDEF_WIFI:
        json_add(&object, "wifi", report_wifi(record));
        break;
    case NDEF_BLUETOOTH:
        json_add(&object, "bluetooth", report_bluetooth(record));
        break;
    case NDEF_OTHER:
        break;
    }
    if (record->id_length > 0)
        add_name(&object, "id", record->id, record->id_length);
    return object;
}

static cJSON *report_records(const struct ndef_message *message)
{
    cJSON *array = cJSON_CreateArray();
    struct ndef_record record;

    for (size_t offset = 0; ndef_next(message, &offset, &record);)
        json_add(&array, NULL, report_record(&record));
    return array;
}

cJSON *report_ndef(const struct nfcgw_image *image)
{
    const struct ndef_message message = ndef_find(image);

    return report_records(&message);
}

void report_add_ndef(cJSON **object, const struct nfcgw_image *image)
{
    static const char *const status_names[] = {
        [NFCGW_NDEF_OK] = "ok",         [NFCGW_NDEF_EMPTY] = "empty",
        [NFCGW_NDEF_NONE] = "none",     [NFCGW_NDEF_DAMAGED] = "damaged",
        [NFCGW_NDEF_UNREAD] = "unread",
    };
    const struct ndef_message message = ndef_find(image);

    json_add(object, "ndef", report_records(&message));
    if (image->tag.family == NFCGW_FAMILY_ULTRALIGHT ||
        (image_is_classic(image) && image->auth != NFCGW_AUTH_UNSUPPORTED &&
         nfcgw_image_page_count(image) > 0))
        json_add_text(object, "ndef_status", status_names[ndef_status(&message)]);
}
