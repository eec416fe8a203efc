/* Parses the parameters of the socket's methods from JSON into a struct request. */
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "base/text.h"
#include "core/driver/options.h"
#include "gateway/socket/change_params.h"
#include "gateway/socket/methods.h"
#include "tag/formats/json.h"
#include "tag/image.h"

enum {
    WAIT_SECONDS_MAX = UINT32_MAX / 1000,
};

static bool parse_integer(const cJSON *value, uint32_t min, uint32_t max, uint32_t *number)
{
    if (!cJSON_IsNumber(value) || value->valuedouble < min || value->valuedouble > max)
        return false;
    *number = (uint32_t)value->valuedouble;
    return *number >= value->valuedouble;
}

static bool parse_bool(const cJSON *value, bool *on)
{
    *on = cJSON_IsTrue(value);
    return cJSON_IsBool(value);
}

static bool parse_bytes(const cJSON *value, size_t one_size, size_t other_size,
                        struct request_bytes *out)
{
    size_t length = 0;

    if (!hex_decode(json_string(value), out->bytes, sizeof(out->bytes), &length))
        return false;
    out->length = (uint8_t)length;
    return length == one_size || length == other_size;
}

static bool parse_key(struct request *request, const cJSON *value)
{
    return request->key_count < REQUEST_KEYS_MAX &&
           parse_bytes(value, NFCGW_CLASSIC_KEY_SIZE, NFCGW_ULTRALIGHT_KEY_SIZE,
                       &request->keys[request->key_count++]);
}

static bool parse_keys(struct request *request, const cJSON *value)
{
    if (!cJSON_IsArray(value))
        return parse_key(request, value);
    for (const cJSON *key = value->child; key != NULL; key = key->next)
        if (!parse_key(request, key))
            return false;
    return true;
}

static bool parse_wait(struct request *request, const cJSON *value)
{
    if (!cJSON_IsNumber(value) || value->valuedouble < 0 || value->valuedouble > WAIT_SECONDS_MAX)
        return false;
    request->wait_ms = (uint32_t)(value->valuedouble * 1000 + 0.5);
    return true;
}

static bool parse_seq(uint64_t *seq, const cJSON *value)
{
    if (!cJSON_IsNumber(value) || value->valuedouble < 0 ||
        value->valuedouble > (double)EVENT_SEQ_MAX)
        return false;
    *seq = (uint64_t)value->valuedouble;
    return (double)*seq >= value->valuedouble;
}

static bool parse_uids(struct request_body *body, const cJSON *value)
{
    if (!cJSON_IsArray(value))
        return false;
    for (const cJSON *uid = value->child; uid != NULL; uid = uid->next)
        if (body->uid_count == REQUEST_UIDS_MAX ||
            nfcgw_uid_parse(&body->uids[body->uid_count++], json_string(uid), NULL) != NFCGW_OK)
            return false;
    return true;
}

#define EXPECT_UIDS "a list of up to 256 UIDs"
#define EXPECT_BOOL "true or false"
#define EXPECT_PAGE "a whole number from 0 to 255"
#define EXPECT_TONE "a whole number from 1 to 65535"
_Static_assert(PAGES_MAX == 256 && REQUEST_KEYS_MAX == 16 && REQUEST_UIDS_MAX == 256,
               "the messages name these limits");

static const struct {
    const char *name;
    const char *expected;
} rules[PARAM_COUNT] = {
    [PARAM_READER] = {"reader", "the name of one of the gateway's readers"},
    [PARAM_UID] = {"uid", "8, 14 or 20 hex digits"},
    [PARAM_PAD] = {"pad", "left, center or right"},
    [PARAM_WAIT] = {"wait", "a number of seconds from 0 to 4294967"},
    [PARAM_ALL] = {"all", EXPECT_BOOL},
    [PARAM_IMAGE] = {"image", EXPECT_BOOL},
    [PARAM_PASSWORD] = {"password", "eight hex digits, lego or none"},
    [PARAM_KEY] = {"key", "12 or 32 hex digits, or up to 16 such keys"},
    [PARAM_PAGE] = {"page", EXPECT_PAGE},
    [PARAM_FIRST] = {"first", EXPECT_PAGE},
    [PARAM_LAST] = {"last", EXPECT_PAGE},
    [PARAM_DATA] = {"data", "8 hex digits for a page, or 32 for a block"},
    [PARAM_DRY_RUN] = {"dry_run", EXPECT_BOOL},
    [PARAM_IRREVERSIBLE] = {"irreversible", EXPECT_BOOL},
    [PARAM_COLOR] = {"color", "a name such as red or off, or RRGGBB in hex"},
    [PARAM_MS] = {"ms", EXPECT_TONE},
    [PARAM_HZ] = {"hz", EXPECT_TONE},
    [PARAM_EXCEPT] = {"except", EXPECT_UIDS},
    [PARAM_KNOWN] = {"known", EXPECT_UIDS},
    [PARAM_TOY] = {"toy", "a toy's name or id, or blank"},
    [PARAM_RECORDS] = {"records", "a list of records such as {\"uri\":\"https://example.org\"}"},
    [PARAM_DUMP] = {"dump", "a dump as an object, or the text of a dump file"},
    [PARAM_NEW_PASSWORD] = {"new_password", "eight hex digits"},
    [PARAM_FROM] = {"from", EXPECT_PAGE},
    [PARAM_READS] = {"reads", EXPECT_BOOL},
    [PARAM_WORD] = {"word", "a string"},
    [PARAM_MISSING] = {"missing", EXPECT_BOOL},
    [PARAM_AFTER] = {"after", "a UID: the \"next\" of the previous result"},
    [PARAM_LABEL] = {"label", "a string; an empty one removes the label"},
    [PARAM_LIMIT] = {"limit", "a whole number from 1 to 4294967295"},
    [PARAM_RUN] = {"run", "the \"run\" of an event"},
    [PARAM_SEQ] = {"seq", "the \"seq\" of an event, or 0"},
};

static bool parse_value(struct request *request, enum param param, const cJSON *value)
{
    /* No parameter may be empty, so treating other types as "" makes them fail too. */
    const char *text = json_string(value);

    switch (param) {
    case PARAM_READER:
        return text[0] != '\0' && text_copy(request->reader, sizeof(request->reader), text);
    case PARAM_UID:
    case PARAM_AFTER:
        return nfcgw_uid_parse(&request->uid, text, NULL) == NFCGW_OK;
    case PARAM_PAD:
        return pad_by_name(text, &request->pad);
    case PARAM_WAIT:
        return parse_wait(request, value);
    case PARAM_ALL:
        return parse_bool(value, &request->all);
    case PARAM_IMAGE:
        return parse_bool(value, &request->image);
    case PARAM_PASSWORD:
        return options_parse_password(text, &request->password_use, request->password);
    case PARAM_KEY:
        return parse_keys(request, value);
    case PARAM_PAGE:
    case PARAM_FIRST:
    case PARAM_FROM:
        return parse_integer(value, 0, PAGES_MAX - 1, &request->first);
    case PARAM_LAST:
        return parse_integer(value, 0, PAGES_MAX - 1, &request->last);
    case PARAM_DATA:
        return parse_bytes(value, NFCGW_PAGE_SIZE, NFCGW_BLOCK_SIZE, &request->data);
    case PARAM_DRY_RUN:
        return parse_bool(value, &request->dry_run);
    case PARAM_IRREVERSIBLE:
        return parse_bool(value, &request->irreversible);
    case PARAM_COLOR:
        return nfcgw_color_parse(&request->color, text, NULL) == NFCGW_OK;
    case PARAM_MS:
        return parse_integer(value, 1, UINT16_MAX, &request->ms);
    case PARAM_HZ:
        return parse_integer(value, 1, UINT16_MAX, &request->hz);
    case PARAM_NEW_PASSWORD:
        return hex_decode_exact(text, request->new_password, sizeof(request->new_password));
    case PARAM_READS:
        return parse_bool(value, &request->reads);
    case PARAM_LIMIT:
        return parse_integer(value, 1, UINT32_MAX, &request->history.limit);
    case PARAM_RUN:
        return text[0] != '\0' &&
               text_copy(request->history.run, sizeof(request->history.run), text);
    case PARAM_SEQ:
        return parse_seq(&request->history.seq, value);
    /* The tag library's functions read these from the JSON. */
    case PARAM_WORD:
    case PARAM_LABEL:
        return cJSON_IsString(value);
    case PARAM_MISSING:
        return cJSON_IsBool(value);
    default:
        return false;
    }
}

/* A value of the right type may fail with a message of its own. */
static enum nfcgw_status parse_param(struct request *request, struct request_body *body,
                                     enum param param, const cJSON *value,
                                     struct nfcgw_error *error)
{
    const bool has_text = json_string(value)[0] != '\0';

    if (param == PARAM_TOY && (has_text || cJSON_IsNumber(value)))
        return library_parse_toy(&request->toy, value, error);
    if (param == PARAM_RECORDS && cJSON_IsArray(value) && value->child != NULL) {
        request->body = body;
        return change_parse_records(&body->records, value, error);
    }
    if (param == PARAM_DUMP && (has_text || cJSON_IsObject(value))) {
        request->body = body;
        return change_parse_dump(body, value, error);
    }
    if ((param == PARAM_EXCEPT || param == PARAM_KNOWN) && parse_uids(body, value)) {
        request->body = body;
        return NFCGW_OK;
    }
    if (parse_value(request, param, value))
        return NFCGW_OK;
    return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" must be %s", rules[param].name,
                rules[param].expected);
}

static enum nfcgw_status parse_member(struct request *request, struct request_body *body,
                                      const cJSON *member, bool given[PARAM_COUNT],
                                      struct nfcgw_error *error)
{
    const struct method_row *row = &method_table[request->method];

    for (enum param param = 0; param < PARAM_COUNT; param++) {
        if (strcmp(member->string, rules[param].name) != 0 || (row->allowed >> param & 1) == 0)
            continue;
        if (given[param])
            return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is given twice", member->string);
        given[param] = true;
        return parse_param(request, body, param, member, error);
    }
    return FAIL(error, NFCGW_ERR_USAGE, "%s takes no \"%.40s\"", row->name, member->string);
}

static enum nfcgw_status check_range(struct request *request, const bool given[PARAM_COUNT],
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

enum nfcgw_status params_parse(struct request *request, struct request_body *body,
                               enum method method, const cJSON *params, struct nfcgw_error *error)
{
    const struct method_row *row = &method_table[method];
    bool given[PARAM_COUNT] = {false};

    *request = (struct request){.method = method,
                                .wait_ms = default_options.wait_ms,
                                .ms = BEEP_MS_USUAL,
                                .history.limit = HISTORY_LIMIT_USUAL};
    memset(body, 0, sizeof(*body));
    if (method == METHOD_PROTECT)
        request->first = FIRST_USER_PAGE;
    for (const cJSON *member = cJSON_GetArrayItem(params, 0); member != NULL; member = member->next)
        TRY(parse_member(request, body, member, given, error));
    for (enum param param = 0; param < PARAM_COUNT; param++)
        if (!given[param] && (row->required >> param & 1) != 0)
            return FAIL(error, NFCGW_ERR_USAGE, "%s needs \"%s\": %s", row->name, rules[param].name,
                        rules[param].expected);
    request->history.follows = given[PARAM_RUN] || given[PARAM_SEQ];
    if ((row->allowed & PARAM_BIT(FIRST)) != 0)
        return check_range(request, given, error);
    return NFCGW_OK;
}
