#include "tag/ndef/report.h"

#include "base/json.h"
#include "base/text.h"
#include "tag/ndef/ndef.h"

static void add_other_record(cJSON **object, const struct ndef_record *record)
{
    static const char *const tnf_names[] = {"empty",    "well-known", "mime",  "absolute-uri",
                                            "external", "unknown",    "chunk", "reserved"};
    char name[3 * UINT8_MAX + 1];

    text_repair(name, sizeof(name), record->type, record->type_length);
    json_add_text(object, "type", tnf_names[record->tnf]);
    json_add_text(object, "name", name);
    json_add_hex(object, "payload", record->payload, record->payload_length);
}

static cJSON *report_record(const struct ndef_record *record)
{
    cJSON *object = cJSON_CreateObject();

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
    case NDEF_OTHER:
        add_other_record(&object, record);
        break;
    }
    return object;
}

cJSON *report_ndef(const struct nfcgw_image *image)
{
    const struct ndef_message message = ndef_find(image);
    cJSON *array = cJSON_CreateArray();
    struct ndef_record record;

    for (size_t offset = 0; ndef_next(&message, &offset, &record);)
        json_add(&array, NULL, report_record(&record));
    return array;
}

void report_add_ndef(cJSON **object, const struct nfcgw_image *image)
{
    json_add(object, "ndef", report_ndef(image));
}
