#include "gateway/socket/rpc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/status.h"
#include "gateway/socket/methods.h"

#define REFUSE(error, code, ...) ((void)nfcgw_fail(error, NFCGW_ERR_USAGE, __VA_ARGS__), code)
#define MESSAGE_PREFIX           "{\"jsonrpc\":\"2.0\","

enum {
    SHORT_STRING_MAX = 64,
};

enum member {
    MEMBER_VERSION,
    MEMBER_METHOD,
    MEMBER_PARAMS,
    MEMBER_ID,
    MEMBER_COUNT,
};

enum rpc_code rpc_split(struct rpc_message *message, struct json_span line,
                        struct nfcgw_error *error)
{
    *message = (struct rpc_message){0};
    if (!text_is_utf8((const uint8_t *)line.start, json_span_length(line)))
        return REFUSE(error, RPC_PARSE_ERROR, "the line is not valid UTF-8");
    if (!json_scan_validate(&line))
        return REFUSE(error, RPC_PARSE_ERROR,
                      "the line is not JSON, or is nested more than %d deep", JSON_DEPTH_MAX);
    message->batch = json_span_peek(line) == '[';
    if (!message->batch) {
        message->calls[message->count++] = line;
        return RPC_OK;
    }

    struct json_span call;
    bool more = false;
    while ((more = json_scan_next(&line, &call)) && message->count < RPC_BATCH_MAX)
        message->calls[message->count++] = call;
    if (more || message->count == 0)
        return REFUSE(error, RPC_INVALID_REQUEST, "a batch holds 1 to %d requests", RPC_BATCH_MAX);
    return RPC_OK;
}

/* Returns NULL on failure, and also for a value with \u0000, which cJSON would truncate. */
static cJSON *decode(struct json_span value, bool *oom)
{
    return json_scan_has_nul(value) ? NULL
                                    : json_parse(value.start, json_span_length(value), NULL, oom);
}

struct short_string {
    char text[SHORT_STRING_MAX];
};

/* Returns an empty string if the value is not a string, or is too long. */
static struct short_string short_string_of(struct json_span value, bool *oom)
{
    cJSON *string = json_span_peek(value) == '"' ? decode(value, oom) : NULL;
    struct short_string decoded = {""};

    if (string != NULL && strlen(string->valuestring) < sizeof(decoded.text))
        snprintf(decoded.text, sizeof(decoded.text), "%s", string->valuestring);
    cJSON_Delete(string);
    return decoded;
}

/* Returns false when a member is unknown or repeated. */
static bool find_members(struct json_span object, struct json_span members[MEMBER_COUNT], bool *oom)
{
    static const char *const names[MEMBER_COUNT] = {"jsonrpc", "method", "params", "id"};
    struct json_span name, value;
    bool valid = true;

    while (json_scan_next(&object, &name) && json_scan_next(&object, &value)) {
        const struct short_string decoded = short_string_of(name, oom);
        size_t i = 0;

        while (i < MEMBER_COUNT && strcmp(decoded.text, names[i]) != 0)
            i++;
        if (i < MEMBER_COUNT && members[i].start == NULL)
            members[i] = value;
        else
            valid = false;
    }
    return valid;
}

static enum rpc_code parse_params(struct rpc_call *call, enum method method, struct json_span text,
                                  bool *oom, struct nfcgw_error *error)
{
    struct json_span rest = text, first;
    cJSON *params = NULL;

    /* Some libraries send [] for no parameters. */
    if (text.start != NULL && json_scan_next(&rest, &first)) {
        if (json_span_peek(text) == '[')
            return REFUSE(error, RPC_INVALID_PARAMS, "\"params\" go by name, in an object");
        params = decode(text, oom);
        if (params == NULL)
            return REFUSE(error, RPC_INVALID_PARAMS, "\"params\" hold a NUL or half a character");
    }

    const enum nfcgw_status status =
        params_parse(&call->request, &call->body, method, params, error);
    cJSON_Delete(params);
    *oom |= status == NFCGW_ERR_MEMORY;
    return status == NFCGW_OK ? RPC_OK : RPC_INVALID_PARAMS;
}

/* `kinds` lists first characters, which give the JSON type: "tf" means a boolean. */
static bool is_one_of(struct json_span value, const char *kinds)
{
    return json_span_length(value) > 0 && strchr(kinds, json_span_peek(value)) != NULL;
}

static enum rpc_code parse_call(struct rpc_call *call, struct json_span text, bool *oom,
                                struct nfcgw_error *error)
{
    struct json_span members[MEMBER_COUNT] = {0};
    enum method method = METHOD_READERS;

    *call = (struct rpc_call){0};
    if (json_span_peek(text) != '{')
        return REFUSE(error, RPC_INVALID_REQUEST, "a request is an object");

    const bool valid = find_members(text, members, oom);
    if (is_one_of(members[MEMBER_ID], "{[tf"))
        return REFUSE(error, RPC_INVALID_REQUEST, "\"id\" must be a string, a number or null");
    call->id = members[MEMBER_ID];
    if (!valid)
        return REFUSE(
            error, RPC_INVALID_REQUEST,
            "a request has only \"jsonrpc\", \"method\", \"params\" and \"id\", once each");
    if (strcmp(short_string_of(members[MEMBER_VERSION], oom).text, "2.0") != 0)
        return REFUSE(error, RPC_INVALID_REQUEST, "\"jsonrpc\" must be \"2.0\"");
    if (json_span_peek(members[MEMBER_METHOD]) != '"')
        return REFUSE(error, RPC_INVALID_REQUEST, "\"method\" must be a string");
    if (members[MEMBER_PARAMS].start != NULL && !is_one_of(members[MEMBER_PARAMS], "{["))
        return REFUSE(error, RPC_INVALID_REQUEST, "\"params\" must be an object");

    call->params = members[MEMBER_PARAMS];
    call->notification = call->id.start == NULL;
    if (method_by_name(short_string_of(members[MEMBER_METHOD], oom).text, &method, error) !=
        NFCGW_OK)
        return RPC_METHOD_NOT_FOUND;
    return parse_params(call, method, members[MEMBER_PARAMS], oom, error);
}

enum rpc_code rpc_parse(struct rpc_call *call, struct json_span text, struct nfcgw_error *error)
{
    bool oom = false;
    const enum rpc_code code = parse_call(call, text, &oom, error);

    return oom ? rpc_code_of(FAIL_MEMORY(error)) : code;
}

enum rpc_code rpc_code_of(enum nfcgw_status status)
{
    if (status == NFCGW_ERR_USAGE)
        return RPC_INVALID_PARAMS;
    return status == NFCGW_ERR_MEMORY ? RPC_INTERNAL_ERROR : RPC_FAILED;
}

static char *reply(const char *id, const char *key, const char *value)
{
    char *text = NULL;

    if (value == NULL || asprintf(&text, MESSAGE_PREFIX "\"id\":%s,\"%s\":%s}",
                                  id != NULL ? id : "null", key, value) < 0)
        return NULL;
    return text;
}

char *rpc_result(const char *id, const char *result)
{
    return reply(id, "result", result);
}

/* The message of a write that changed the tag names its backup. */
char *rpc_error(const char *id, enum rpc_code code, const struct nfcgw_error *failure,
                const char *details)
{
    cJSON *given = cJSON_Parse(details);
    cJSON *data = given != NULL ? given : cJSON_CreateObject();
    const char *backup = json_text(cJSON_GetObjectItem(data, "result"), "backup");
    struct nfcgw_error worded = *failure;
    cJSON *object = cJSON_CreateObject();

    if (backup != NULL && nfcgw_error_has_hint(failure, NFCGW_HINT_RESTORE_BACKUP))
        error_append(&worded, "; the backup is %s", backup);
    failure_add_data(&data, failure);
    json_add_number(&object, "code", code);
    failure_add_message(&object, "message", &worded);
    json_add(&object, "data", data);

    char *error = json_finish(object);
    char *text = reply(id, "error", error);
    free(error);
    return text;
}

char *rpc_event(const char *event)
{
    char *text = NULL;

    if (asprintf(&text, MESSAGE_PREFIX "\"method\":\"event\",\"params\":%s}", event) < 0)
        return NULL;
    return text;
}
