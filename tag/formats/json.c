#include "tag/formats/json.h"

#include <string.h>

#include "base/hex.h"
#include "tag/formats/lines.h"
#include "tag/report.h"

#define DUMP_START "{\"format\""

const cJSON *json_member(const cJSON *object, const char *key)
{
    const cJSON *value = cJSON_GetObjectItem(object, key);

    return cJSON_IsNull(value) ? NULL : value;
}

const char *json_string(const cJSON *value)
{
    const char *text = cJSON_GetStringValue(value);

    return text != NULL ? text : "";
}

enum nfcgw_status json_fail_member(const struct parse *parse, const char *key, const char *wanted)
{
    return PARSE_FAIL(parse, "\"%s\" must be %s", key, wanted);
}

enum nfcgw_status json_member_hex(const struct parse *parse, const cJSON *object, const char *key,
                                  uint8_t *bytes, size_t length)
{
    const cJSON *value = json_member(object, key);

    if (value != NULL && !hex_decode_exact(json_string(value), bytes, length))
        return PARSE_FAIL(parse, "\"%s\" must be %zu hex digits", key, 2 * length);
    return NFCGW_OK;
}

/* A row of a page listing also starts with "[", but hex follows there. */
static bool opens_json(const char *text)
{
    if (*text != '[')
        return *text == '{';
    text += 1 + strspn(text + 1, SPACES);
    return *text == '[' || *text == '{';
}

const char *json_find_start(struct source text)
{
    struct lines lines = {.rest = text};

    for (int i = 0; i < 2 && lines_next_uncommented(&lines); i++)
        if (opens_json((const char *)lines.whole.bytes))
            return (const char *)lines.whole.bytes;
    return NULL;
}

/* A line that starts a new dump ends the object too, so one cut short does not hide the next. */
static const char *object_end(const char *text)
{
    bool quoted = false;
    int depth = 0;

    for (; *text != '\0'; text++) {
        if (*text == '\n' && strncmp(text + 1, DUMP_START, strlen(DUMP_START)) == 0)
            break;
        if (quoted && *text == '\\' && text[1] != '\0')
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted && *text == '{')
            depth++;
        else if (!quoted && *text == '}' && --depth == 0)
            return text + 1;
    }
    return text;
}

const char *several_first(struct source text)
{
    const char *start = json_find_start(text);

    if (start == NULL || strstr(start, REPORT_FORMAT) == NULL)
        return NULL;
    if (*start == '[')
        return start + 1;

    const char *end = object_end(start);
    return end[strspn(end, SPACES)] == '{' ? start : NULL;
}

bool several_next(const char **rest, struct source *dump)
{
    const char *start = *rest + strspn(*rest, SPACES ",]");

    *rest = object_end(start);
    *dump = (struct source){(const uint8_t *)start, (size_t)(*rest - start)};
    return dump->length > 0;
}
