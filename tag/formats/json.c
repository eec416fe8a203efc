#include "tag/formats/json.h"

#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "base/json.h"
#include "tag/formats/lines.h"

enum {
    DEPTH_MAX = 16,
};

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
    return FAIL(parse->error, NFCGW_ERR_INPUT, "\"%s\" must be %s", key, wanted);
}

enum nfcgw_status json_member_hex(const struct parse *parse, const cJSON *object, const char *key,
                                  uint8_t *bytes, size_t length)
{
    const cJSON *value = json_member(object, key);

    if (value != NULL && !hex_decode_exact(json_string(value), bytes, length))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "\"%s\" must be %zu hex digits", key,
                    2 * length);
    return NFCGW_OK;
}

/* A row of a page listing also starts with "[", but hex follows there. */
static bool opens_json(const char *text)
{
    if (*text != '[')
        return *text == '{';
    text += 1 + strspn(text + 1, BLANKS "\n");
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

/* cJSON recurses, and does not report that it gave up because of the depth. */
static bool is_too_deep(const char *text)
{
    bool quoted = false;
    int depth = 0;

    for (; *text != '\0' && depth <= DEPTH_MAX; text++) {
        if (quoted && *text == '\\' && text[1] != '\0')
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted && (*text == '{' || *text == '['))
            depth++;
        else if (!quoted && (*text == '}' || *text == ']'))
            depth--;
    }
    return depth > DEPTH_MAX;
}

enum nfcgw_status json_read_root(const struct parse *parse, cJSON **root, const char **end)
{
    const char *start = json_find_start(parse->source);
    bool oom = false;

    if (start == NULL)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the file is not JSON");
    if (is_too_deep(start))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the JSON is nested more than %d deep, which no dump is", DEPTH_MAX);
    *end = start;
    *root = json_parse(start, strlen(start) + 1, end, &oom);
    if (oom)
        return FAIL_MEMORY(parse->error);
    if (*root == NULL)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the JSON is broken or cut short in line %u",
                    line_number_at(parse->source, *end));
    return NFCGW_OK;
}

enum nfcgw_status json_check_end(const struct parse *parse, const char *end)
{
    end += strspn(end, BLANKS "\n");
    if (*end != '\0')
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u: more follows the dump; keep one tag to a file",
                    line_number_at(parse->source, end));
    return NFCGW_OK;
}
