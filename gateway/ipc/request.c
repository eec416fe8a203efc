#include "gateway/ipc/request.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/text.h"
#include "core/driver/options.h"
#include "tag/image.h"

#define ONLY(method) (1U << (method))

enum {
    WAIT_SECONDS_MAX = UINT32_MAX / 1000,

    READING = ONLY(METHOD_INFO) | ONLY(METHOD_DUMP) | ONLY(METHOD_READ),
    ON_MEMORY = READING | ONLY(METHOD_WRITE),
    ON_TAG = ON_MEMORY | ONLY(METHOD_UID),
    ON_READER = ON_TAG | ONLY(METHOD_LIGHT) | ONLY(METHOD_BEEP),
};

static const char *const method_names[] = {
    [METHOD_READERS] = "readers", [METHOD_SUBSCRIBE] = "subscribe",
    [METHOD_LIGHT] = "light",     [METHOD_BEEP] = "beep",
    [METHOD_UID] = "uid",         [METHOD_INFO] = "info",
    [METHOD_DUMP] = "dump",       [METHOD_READ] = "read",
    [METHOD_WRITE] = "write",
};

const char *method_name(enum method method)
{
    return method_names[method];
}

bool method_by_name(const char *name, enum method *method)
{
    for (size_t i = 0; i < COUNT_OF(method_names); i++) {
        if (strcmp(name, method_names[i]) == 0) {
            *method = (enum method)i;
            return true;
        }
    }
    return false;
}

bool method_needs_tag(enum method method)
{
    return (ONLY(method) & ON_TAG) != 0;
}

/* No parameter may be empty, so a value of another type fails as an empty text does. */
static const char *text_in(const cJSON *value)
{
    return cJSON_IsString(value) ? value->valuestring : "";
}

static bool take_whole(const cJSON *value, uint32_t min, uint32_t max, uint32_t *number)
{
    if (!cJSON_IsNumber(value) || value->valuedouble < min || value->valuedouble > max)
        return false;
    *number = (uint32_t)value->valuedouble;
    return *number >= value->valuedouble;
}

static bool take_switch(const cJSON *value, bool *on)
{
    *on = cJSON_IsTrue(value);
    return cJSON_IsBool(value);
}

static bool take_bytes(const cJSON *value, size_t one_size, size_t other_size,
                       struct request_bytes *out)
{
    size_t length = 0;

    if (!hex_decode(text_in(value), out->bytes, sizeof(out->bytes), &length))
        return false;
    out->length = (uint8_t)length;
    return length == one_size || length == other_size;
}

static bool take_password(struct request *request, const char *text)
{
    request->password_use = strcasecmp(text, "lego") == 0   ? NFCGW_PASSWORD_LEGO
                            : strcasecmp(text, "none") == 0 ? NFCGW_PASSWORD_NONE
                                                            : NFCGW_PASSWORD_GIVEN;
    return request->password_use != NFCGW_PASSWORD_GIVEN ||
           hex_decode_exact(text, request->password, sizeof(request->password));
}

static bool take_key(struct request *request, const cJSON *value)
{
    return request->key_count < REQUEST_KEYS_MAX &&
           take_bytes(value, NFCGW_CLASSIC_KEY_SIZE, NFCGW_ULTRALIGHT_KEY_SIZE,
                      &request->keys[request->key_count++]);
}

static bool take_keys(struct request *request, const cJSON *value)
{
    if (!cJSON_IsArray(value))
        return take_key(request, value);
    for (const cJSON *key = value->child; key != NULL; key = key->next)
        if (!take_key(request, key))
            return false;
    return true;
}

static bool take_wait(struct request *request, const cJSON *value)
{
    if (!cJSON_IsNumber(value) || value->valuedouble < 0 || value->valuedouble > WAIT_SECONDS_MAX)
        return false;
    request->wait_ms = (uint32_t)(value->valuedouble * 1000 + 0.5);
    return true;
}

enum param {
    PARAM_READER,
    PARAM_UID,
    PARAM_PAD,
    PARAM_WAIT,
    PARAM_ALL,
    PARAM_IMAGE,
    PARAM_PASSWORD,
    PARAM_KEY,
    PARAM_PAGE,
    PARAM_FIRST,
    PARAM_LAST,
    PARAM_DATA,
    PARAM_DRY_RUN,
    PARAM_IRREVERSIBLE,
    PARAM_COLOR,
    PARAM_MS,
    PARAM_HZ,
    PARAM_COUNT,
};

#define A_SWITCH "true or false"
#define A_PAGE   "a whole number from 0 to 255"
#define A_TONE   "a whole number from 1 to 65535"
_Static_assert(PAGES_MAX == 256 && REQUEST_KEYS_MAX == 16, "the messages name these limits");

static const struct {
    const char *name;
    unsigned taken_by, needed_by;
    const char *wanted;
} rules[PARAM_COUNT] = {
    [PARAM_READER] = {"reader", ON_READER, 0, "the name of one of the gateway's readers"},
    [PARAM_UID] = {"uid", ON_TAG, 0, "8, 14 or 20 hex digits"},
    [PARAM_PAD] = {"pad", ON_TAG | ONLY(METHOD_LIGHT), 0, "left, center or right"},
    [PARAM_WAIT] = {"wait", ON_TAG, 0, "a number of seconds from 0 to 4294967"},
    [PARAM_ALL] = {"all", READING | ONLY(METHOD_UID), 0, A_SWITCH},
    [PARAM_IMAGE] = {"image", READING, 0, A_SWITCH},
    [PARAM_PASSWORD] = {"password", ON_MEMORY, 0, "eight hex digits, lego or none"},
    [PARAM_KEY] = {"key", ON_MEMORY, 0, "12 or 32 hex digits, or up to 16 such keys"},
    [PARAM_PAGE] = {"page", ONLY(METHOD_READ) | ONLY(METHOD_WRITE), ONLY(METHOD_WRITE), A_PAGE},
    [PARAM_FIRST] = {"first", ONLY(METHOD_READ), 0, A_PAGE},
    [PARAM_LAST] = {"last", ONLY(METHOD_READ), 0, A_PAGE},
    [PARAM_DATA] = {"data", ONLY(METHOD_WRITE), ONLY(METHOD_WRITE),
                    "8 hex digits for a page, or 32 for a block"},
    [PARAM_DRY_RUN] = {"dry_run", ONLY(METHOD_WRITE), 0, A_SWITCH},
    [PARAM_IRREVERSIBLE] = {"irreversible", ONLY(METHOD_WRITE), 0, A_SWITCH},
    [PARAM_COLOR] = {"color", ONLY(METHOD_LIGHT), ONLY(METHOD_LIGHT),
                     "a name such as red or off, or RRGGBB in hex"},
    [PARAM_MS] = {"ms", ONLY(METHOD_BEEP), 0, A_TONE},
    [PARAM_HZ] = {"hz", ONLY(METHOD_BEEP), 0, A_TONE},
};

static bool take(struct request *request, enum param param, const cJSON *value)
{
    const char *text = text_in(value);

    switch (param) {
    case PARAM_READER:
        return text[0] != '\0' && text_copy(request->reader, sizeof(request->reader), text);
    case PARAM_UID:
        return nfcgw_uid_parse(&request->uid, text, NULL) == NFCGW_OK;
    case PARAM_PAD:
        return pad_by_name(text, &request->pad);
    case PARAM_WAIT:
        return take_wait(request, value);
    case PARAM_ALL:
        return take_switch(value, &request->all);
    case PARAM_IMAGE:
        return take_switch(value, &request->image);
    case PARAM_PASSWORD:
        return take_password(request, text);
    case PARAM_KEY:
        return take_keys(request, value);
    case PARAM_PAGE:
    case PARAM_FIRST:
        return take_whole(value, 0, PAGES_MAX - 1, &request->first);
    case PARAM_LAST:
        return take_whole(value, 0, PAGES_MAX - 1, &request->last);
    case PARAM_DATA:
        return take_bytes(value, NFCGW_PAGE_SIZE, NFCGW_BLOCK_SIZE, &request->data);
    case PARAM_DRY_RUN:
        return take_switch(value, &request->dry_run);
    case PARAM_IRREVERSIBLE:
        return take_switch(value, &request->irreversible);
    case PARAM_COLOR:
        return nfcgw_color_parse(&request->color, text, NULL) == NFCGW_OK;
    case PARAM_MS:
        return take_whole(value, 1, UINT16_MAX, &request->ms);
    case PARAM_HZ:
        return take_whole(value, 1, UINT16_MAX, &request->hz);
    default:
        return false;
    }
}

static enum nfcgw_status take_member(struct request *request, const cJSON *member,
                                     bool given[PARAM_COUNT], struct nfcgw_error *error)
{
    for (enum param param = 0; param < PARAM_COUNT; param++) {
        if (strcmp(member->string, rules[param].name) != 0 ||
            (rules[param].taken_by & ONLY(request->method)) == 0)
            continue;
        if (given[param])
            return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is given twice", member->string);
        given[param] = true;
        if (!take(request, param, member))
            return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" must be %s", member->string,
                        rules[param].wanted);
        return NFCGW_OK;
    }
    return FAIL(error, NFCGW_ERR_USAGE, "%s takes no \"%.40s\"", method_name(request->method),
                member->string);
}

static enum nfcgw_status settle_range(struct request *request, const bool given[PARAM_COUNT],
                                      struct nfcgw_error *error)
{
    if (!given[PARAM_LAST])
        request->last = request->first;
    if (given[PARAM_PAGE] == given[PARAM_FIRST] || (given[PARAM_PAGE] && given[PARAM_LAST]) ||
        request->last < request->first)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "read needs either \"page\", or a rising range in \"first\" and \"last\"");
    return NFCGW_OK;
}

enum nfcgw_status request_parse(struct request *request, enum method method, const cJSON *params,
                                struct nfcgw_error *error)
{
    bool given[PARAM_COUNT] = {false};

    *request = (struct request){method, .wait_ms = default_options.wait_ms, .ms = BEEP_MS_USUAL};
    for (const cJSON *member = params != NULL ? params->child : NULL; member != NULL;
         member = member->next)
        TRY(take_member(request, member, given, error));
    for (enum param param = 0; param < PARAM_COUNT; param++)
        if (!given[param] && (rules[param].needed_by & ONLY(method)) != 0)
            return FAIL(error, NFCGW_ERR_USAGE, "%s needs \"%s\": %s", method_name(method),
                        rules[param].name, rules[param].wanted);
    return method == METHOD_READ ? settle_range(request, given, error) : NFCGW_OK;
}

cJSON *request_report_feedback(const struct request *request)
{
    const uint8_t color[] = {request->color.red, request->color.green, request->color.blue};
    cJSON *record = cJSON_CreateObject();

    if (request->method == METHOD_LIGHT)
        json_add_hex(&record, "color", color, sizeof(color));
    else
        json_add_number(&record, "ms", request->ms);
    if (request->pad != NFCGW_PAD_NONE)
        json_add_text(&record, "pad", pad_name(request->pad));
    if (request->hz != 0)
        json_add_number(&record, "hz", request->hz);
    return record;
}
