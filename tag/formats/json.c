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

enum nfcgw_status fail_member(const struct parse *parse, const char *key, const char *wanted)
{
    return FAIL(parse->error, NFCGW_ERR_INPUT, "\"%s\" must be %s", key, wanted);
}

enum nfcgw_status member_hex(const struct parse *parse, const cJSON *object, const char *key,
                             uint8_t *bytes, size_t length)
{
    const cJSON *value = json_member(object, key);

    if (value != NULL && !hex_decode_exact(json_string(value), bytes, length))
        return FAIL(parse->error, NFCGW_ERR_INPUT, "\"%s\" must be %zu hex digits", key,
                    2 * length);
    return NFCGW_OK;
}

/* The rows of a listing start with a bracket too, but go on with hex. */
static bool opens_json(const char *text)
{
    if (*text != '[')
        return *text == '{';
    text += 1 + strspn(text + 1, BLANKS "\n");
    return *text == '[' || *text == '{';
}

/* On the first line, or on the one after a title; NULL when on neither. */
static const char *find_start(struct source text)
{
    struct lines lines = {.rest = text};

    for (int i = 0; i < 2 && lines_next_uncommented(&lines); i++)
        if (opens_json((const char *)lines.whole.bytes))
            return (const char *)lines.whole.bytes;
    return NULL;
}

static bool claims_json(struct source text)
{
    return find_start(text) != NULL;
}

/* Much quicker than following the strings, and enough for most dumps. */
static bool has_few_brackets(const char *text)
{
    int count = 0;

    for (const char *bracket = "{["; *bracket != '\0'; bracket++)
        for (const char *at = strchr(text, *bracket); at != NULL; at = strchr(at + 1, *bracket))
            if (++count > DEPTH_MAX)
                return false;
    return true;
}

/* cJSON recurses, and does not say when depth was why it gave up. */
static bool is_too_deep(const char *text)
{
    bool quoted = false;
    int depth = 0;

    if (has_few_brackets(text))
        return false;
    for (; *text != '\0' && depth <= DEPTH_MAX; text++) {
        if (*text == '"')
            quoted = !quoted;
        else if (quoted)
            text += *text == '\\' && text[1] != '\0';
        else
            depth += (*text == '{' || *text == '[') - (*text == '}' || *text == ']');
    }
    return depth > DEPTH_MAX;
}

static enum nfcgw_status read_root(struct parse *parse, const cJSON *root, const char *end)
{
    TRY(json_member(root, "FileType") != NULL ? parse_proxmark_json(parse, root)
                                              : parse_native(parse, root));
    end += strspn(end, BLANKS "\n");
    if (*end != '\0')
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "line %u: more follows the dump; keep one tag to a file",
                    line_number_at(parse->source, end));
    return NFCGW_OK;
}

static enum nfcgw_status parse_json(struct parse *parse)
{
    const char *start = find_start(parse->source);
    const char *end = start;

    if (start != NULL && is_too_deep(start))
        return FAIL(parse->error, NFCGW_ERR_INPUT,
                    "the JSON is nested more than %d deep, which no dump is", DEPTH_MAX);

    bool starved = false;
    cJSON *root = json_parse(start, start != NULL ? strlen(start) + 1 : 0, &end, &starved);
    if (starved)
        return FAIL_MEMORY(parse->error);
    if (root == NULL)
        return FAIL(parse->error, NFCGW_ERR_INPUT, "the JSON is broken or cut short in line %u",
                    line_number_at(parse->source, end));

    const enum nfcgw_status status = read_root(parse, root, end);
    cJSON_Delete(root);
    return status;
}

const struct format format_json = {claims_json, parse_json};
