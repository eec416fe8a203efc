#include "base/json.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"

#define LONGEST_ESCAPE "\\uFFFF"

enum {
    USUAL_LINE_MAX = 4096,
};

static bool add_item(cJSON *container, const char *key, cJSON *value)
{
    if (key == NULL)
        return cJSON_AddItemToArray(container, value);
    return cJSON_AddItemToObjectCS(container, key, value);
}

void json_add(cJSON **container, const char *key, cJSON *value)
{
    if (add_item(*container, key, value))
        return;
    cJSON_Delete(value);
    cJSON_Delete(*container);
    *container = NULL;
}

/* Frees `text`, which is NULL when its allocation failed. */
static void add_allocated(cJSON **container, const char *key, char *text)
{
    json_add(container, key, text != NULL ? cJSON_CreateString(text) : NULL);
    free(text);
}

void json_add_text(cJSON **container, const char *key, const char *text)
{
    if (text == NULL) {
        json_add(container, key, cJSON_CreateNull());
        return;
    }
    const size_t length = strlen(text);
    char *repaired = malloc(3 * length + 1);
    if (repaired != NULL)
        text_repair(repaired, 3 * length + 1, (const uint8_t *)text, length);
    add_allocated(container, key, repaired);
}

void json_add_hex(cJSON **container, const char *key, const uint8_t *bytes, size_t length)
{
    if (bytes == NULL) {
        json_add(container, key, cJSON_CreateNull());
        return;
    }
    char *hex = malloc(HEX_SIZE(length));
    add_allocated(container, key, hex != NULL ? hex_encode(hex, bytes, length) : NULL);
}

void json_add_number(cJSON **container, const char *key, double number)
{
    json_add(container, key, cJSON_CreateNumber(number));
}

void json_add_bool(cJSON **container, const char *key, bool value)
{
    json_add(container, key, cJSON_CreateBool(value));
}

void json_copy_member(cJSON **object, const char *key, const cJSON *from)
{
    const cJSON *value = cJSON_GetObjectItem(from, key);

    if (value != NULL)
        json_add(object, key, cJSON_Duplicate(value, true));
}

/* cJSON escapes only the controls below U+0020, but JSON is printed to terminals too. */
static void escape_controls(char *out, const char *line)
{
    for (const char *end = line + strlen(line); line < end;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode((const uint8_t *)line, (size_t)(end - line), &code_point);

        if (size > 0 && is_terminal_control(code_point))
            out += snprintf(out, sizeof(LONGEST_ESCAPE), "\\u%04X", (uint16_t)code_point);
        else
            out = mempcpy(out, line, MAX(size, 1));
        line += MAX(size, 1);
    }
}

char *json_print(const cJSON *value)
{
    /* Use a fixed buffer size: blocks of many different sizes pile up in malloc's cache. */
    char *line = value != NULL ? cJSON_PrintBuffered(value, USUAL_LINE_MAX, false) : NULL;

    if (line == NULL || strpbrk(line, "\x7F\xC2\xE2") == NULL)
        return line;

    char *escaped = calloc(strlen(line), sizeof(LONGEST_ESCAPE));
    if (escaped != NULL)
        escape_controls(escaped, line);
    free(line);
    return escaped;
}

char *json_finish(cJSON *value)
{
    char *line = json_print(value);

    cJSON_Delete(value);
    return line;
}

cJSON *json_parse(const char *text, size_t length, const char **end, bool *oom)
{
    errno = 0;
    cJSON *value = cJSON_ParseWithLengthOpts(text, length, end, false);

    *oom |= value == NULL && errno == ENOMEM;
    return value;
}

const char *json_text(const cJSON *object, const char *key)
{
    return cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

const char *json_text_or(const cJSON *object, const char *key, const char *fallback)
{
    const char *text = json_text(object, key);

    return text != NULL ? text : fallback;
}

bool json_has_text(const cJSON *object, const char *key, const char *wanted)
{
    const char *text = json_text(object, key);

    return text != NULL && strcmp(text, wanted) == 0;
}

bool json_is_true(const cJSON *object, const char *key)
{
    return cJSON_IsTrue(cJSON_GetObjectItemCaseSensitive(object, key));
}
