#include "gateway/web/redact.h"

#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/json.h"
#include "tag/ndef/wire.h"

static bool starts_with_wifi_type(const char *hex)
{
    char text[sizeof(TYPE_WIFI)] = "";

    for (size_t i = 0; i < strlen(TYPE_WIFI) && hex[2 * i] != '\0'; i++) {
        text[i] = (char)(16 * hex_digit(hex[2 * i]) + hex_digit(hex[2 * i + 1]));
        if (strncasecmp(text, TYPE_WIFI, i + 1) != 0)
            return false;
    }
    return text[strlen(TYPE_WIFI) - 1] != '\0';
}

/* A Wi-Fi record may be malformed, or nested in the payload of another record. */
static bool holds_wifi(const cJSON *record)
{
    for (const char *hex = json_text_or(record, "payload", ""); *hex != '\0'; hex += 2)
        if (starts_with_wifi_type(hex))
            return true;
    return cJSON_HasObjectItem(record, "wifi") ||
           strcasestr(json_text_or(record, "name", ""), TYPE_WIFI) != NULL;
}

void redact_tag(cJSON *tag)
{
    const cJSON *records = cJSON_GetObjectItem(tag, "ndef");
    cJSON *record = NULL;

    cJSON_ArrayForEach (record, records) {
        if (holds_wifi(record)) {
            cJSON_DeleteItemFromObject(record, "payload");
            cJSON_DeleteItemFromObject(cJSON_GetObjectItem(record, "wifi"), "key");
        }
    }
}

char *redact_line(const char *line)
{
    if (strstr(line, "\"payload\"") == NULL)
        return strdup(line);

    cJSON *event = cJSON_Parse(line);
    redact_tag(event);
    return json_finish(event);
}
