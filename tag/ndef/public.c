/* The public view of an NDEF message. Its texts come from the JSON report, so the two agree. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "tag/ndef/ndef.h"
#include "tag/report.h"

enum {
    SHORTEST_RECORD = 3,
    RECORDS_MAX = NDEF_MESSAGE_MAX / SHORTEST_RECORD,
};

struct nfcgw_ndef {
    enum nfcgw_ndef_status status;
    size_t count;
    cJSON *records;
    uint8_t payloads[NDEF_MESSAGE_MAX];     /* back to back */
    size_t payload_starts[RECORDS_MAX + 1]; /* then the end of the last */
};

static const struct {
    const char *key;
    const char *parent; /* NULL for a key of the record itself */
} fields[] = {
    [NFCGW_NDEF_TYPE] = {"type", NULL},
    [NFCGW_NDEF_NAME] = {"name", NULL},
    [NFCGW_NDEF_ID] = {"id", NULL},
    [NFCGW_NDEF_TEXT] = {"text", NULL},
    [NFCGW_NDEF_LANGUAGE] = {"lang", NULL},
    [NFCGW_NDEF_URI] = {"uri", NULL},
    [NFCGW_NDEF_TITLE] = {"title", NULL},
    [NFCGW_NDEF_WIFI_SSID] = {"ssid", "wifi"},
    [NFCGW_NDEF_WIFI_SECURITY] = {"security", "wifi"},
    [NFCGW_NDEF_WIFI_KEY] = {"key", "wifi"},
    [NFCGW_NDEF_BLUETOOTH_ADDRESS] = {"address", "bluetooth"},
    [NFCGW_NDEF_BLUETOOTH_NAME] = {"name", "bluetooth"},
};

static void copy_payloads(struct nfcgw_ndef *ndef, const struct ndef_message *message)
{
    struct ndef_record record;

    for (size_t offset = 0; ndef_next(message, &offset, &record);) {
        const size_t start = ndef->payload_starts[ndef->count];

        memcpy(ndef->payloads + start, record.payload, record.payload_length);
        ndef->payload_starts[++ndef->count] = start + record.payload_length;
    }
}

enum nfcgw_status nfcgw_image_ndef(const struct nfcgw_image *image, struct nfcgw_ndef **ndef,
                                   struct nfcgw_error *error)
{
    const struct ndef_message message = ndef_find(image);
    cJSON *records = report_ndef(image);

    *ndef = records != NULL ? calloc(1, sizeof(**ndef)) : NULL;
    if (*ndef == NULL) {
        cJSON_Delete(records);
        return FAIL_MEMORY(error);
    }
    (*ndef)->records = records;
    (*ndef)->status = ndef_status(&message);
    copy_payloads(*ndef, &message);
    return NFCGW_OK;
}

enum nfcgw_ndef_status nfcgw_ndef_check(const struct nfcgw_ndef *ndef)
{
    return ndef->status;
}

size_t nfcgw_ndef_count(const struct nfcgw_ndef *ndef)
{
    return ndef->count;
}

const char *nfcgw_ndef_string(const struct nfcgw_ndef *ndef, size_t index,
                              enum nfcgw_ndef_field field)
{
    if (index >= ndef->count || (size_t)field >= COUNT_OF(fields))
        return NULL;

    const cJSON *object = cJSON_GetArrayItem(ndef->records, (int)index);
    if (fields[field].parent != NULL)
        object = cJSON_GetObjectItem(object, fields[field].parent);
    return json_text(object, fields[field].key);
}

const uint8_t *nfcgw_ndef_payload(const struct nfcgw_ndef *ndef, size_t index, size_t *length)
{
    *length = 0;
    if (index >= ndef->count)
        return NULL;
    *length = ndef->payload_starts[index + 1] - ndef->payload_starts[index];
    return ndef->payloads + ndef->payload_starts[index];
}

void nfcgw_ndef_free(struct nfcgw_ndef *ndef)
{
    if (ndef != NULL)
        cJSON_Delete(ndef->records);
    free(ndef);
}
