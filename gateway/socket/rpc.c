#include "gateway/socket/rpc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/status.h"

#define REFUSE(error, code, ...) ((void)nfcgw_fail(error, NFCGW_ERR_USAGE, __VA_ARGS__), code)
#define OPENING                  "{\"jsonrpc\":\"2.0\","

enum {
    WORD_MAX = 64,
};

enum member {
    MEMBER_VERSION,
    MEMBER_METHOD,
    MEMBER_PARAMS,
    MEMBER_ID,
    MEMBER_COUNT,
};

enum rpc_code rpc_split(struct rpc_message *message, struct span line, struct nfcgw_error *error)
{
    *message = (struct rpc_message){0};
    if (!span_check(&line))
        return REFUSE(error, RPC_PARSE_ERROR,
                      "the line is not JSON, or is nested more than %d deep", SPAN_DEPTH_MAX);
    message->batch = span_kind(line) == '[';
    if (!message->batch) {
        message->calls[message->count++] = line;
        return RPC_OK;
    }

    struct span call;
    bool more = false;
    while ((more = span_next(&line, &call)) && message->count < RPC_BATCH_MAX)
        message->calls[message->count++] = call;
    if (more || message->count == 0)
        return REFUSE(error, RPC_INVALID_REQUEST, "a batch holds 1 to %d requests", RPC_BATCH_MAX);
    return RPC_OK;
}

/* NULL also for a value that cJSON would cut short. */
static cJSON *decode(struct span value, bool *starved)
{
    return span_has_nul(value) ? NULL : json_parse(value.start, span_length(value), NULL, starved);
}

struct word {
    char text[WORD_MAX];
};

/* Empty for anything but a short string. */
static struct word word_in(struct span value, bool *starved)
{
    cJSON *string = span_kind(value) == '"' ? decode(value, starved) : NULL;
    struct word word = {""};

    if (string != NULL && strlen(string->valuestring) < sizeof(word.text))
        snprintf(word.text, sizeof(word.text), "%s", string->valuestring);
    cJSON_Delete(string);
    return word;
}

/* False when a member is unknown or repeated. */
static bool find_members(struct span object, struct span members[MEMBER_COUNT], bool *starved)
{
    static const char *const names[MEMBER_COUNT] = {"jsonrpc", "method", "params", "id"};
    struct span name, value;
    bool tidy = true;

    while (span_next(&object, &name) && span_next(&object, &value)) {
        const struct word word = word_in(name, starved);
        size_t i = 0;

        while (i < MEMBER_COUNT && strcmp(word.text, names[i]) != 0)
            i++;
        if (i < MEMBER_COUNT && members[i].start == NULL)
            members[i] = value;
        else
            tidy = false;
    }
    return tidy;
}

static enum rpc_code parse_params(struct request *request, enum method method, struct span text,
                                  bool *starved, struct nfcgw_error *error)
{
    struct span rest = text, first;
    cJSON *params = NULL;

    /* Some libraries send [] for no parameters. */
    if (span_next(&rest, &first)) {
        if (span_kind(text) == '[')
            return REFUSE(error, RPC_INVALID_PARAMS, "\"params\" go by name, in an object");
        params = decode(text, starved);
        if (params == NULL)
            return REFUSE(error, RPC_INVALID_PARAMS, "\"params\" hold a NUL or half a character");
    }

    const enum nfcgw_status status = request_parse(request, method, params, error);
    cJSON_Delete(params);
    return status == NFCGW_OK ? RPC_OK : RPC_INVALID_PARAMS;
}

static bool is_one_of(struct span value, const char *kinds)
{
    return span_length(value) > 0 && strchr(kinds, span_kind(value)) != NULL;
}

static enum rpc_code parse_call(struct rpc_call *call, struct span text, bool *starved,
                                struct nfcgw_error *error)
{
    struct span members[MEMBER_COUNT] = {0};
    enum method method = METHOD_READERS;

    *call = (struct rpc_call){0};
    if (span_kind(text) != '{')
        return REFUSE(error, RPC_INVALID_REQUEST, "a request is an object");

    const bool tidy = find_members(text, members, starved);
    if (is_one_of(members[MEMBER_ID], "{[tf"))
        return REFUSE(error, RPC_INVALID_REQUEST, "\"id\" must be a string, a number or null");
    call->id = members[MEMBER_ID];
    if (!tidy)
        return REFUSE(
            error, RPC_INVALID_REQUEST,
            "a request has only \"jsonrpc\", \"method\", \"params\" and \"id\", once each");
    if (strcmp(word_in(members[MEMBER_VERSION], starved).text, "2.0") != 0)
        return REFUSE(error, RPC_INVALID_REQUEST, "\"jsonrpc\" must be \"2.0\"");
    if (span_kind(members[MEMBER_METHOD]) != '"')
        return REFUSE(error, RPC_INVALID_REQUEST, "\"method\" must be a string");
    if (members[MEMBER_PARAMS].start != NULL && !is_one_of(members[MEMBER_PARAMS], "{["))
        return REFUSE(error, RPC_INVALID_REQUEST, "\"params\" must be an object");

    call->notification = call->id.start == NULL;
    if (!method_by_name(word_in(members[MEMBER_METHOD], starved).text, &method))
        return REFUSE(error, RPC_METHOD_NOT_FOUND,
                      "the methods are readers, info, uid, read, write, dump, light, beep and "
                      "subscribe");
    if (members[MEMBER_PARAMS].start == NULL)
        return request_parse(&call->request, method, NULL, error) == NFCGW_OK ? RPC_OK
                                                                              : RPC_INVALID_PARAMS;
    return parse_params(&call->request, method, members[MEMBER_PARAMS], starved, error);
}

enum rpc_code rpc_parse(struct rpc_call *call, struct span text, struct nfcgw_error *error)
{
    bool starved = false;
    const enum rpc_code code = parse_call(call, text, &starved, error);

    return starved ? rpc_code_of(FAIL_MEMORY(error)) : code;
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

    if (value == NULL ||
        asprintf(&text, OPENING "\"id\":%s,\"%s\":%s}", id != NULL ? id : "null", key, value) < 0)
        return NULL;
    return text;
}

char *rpc_result(const char *id, const char *result)
{
    return reply(id, "result", result);
}

char *rpc_error(const char *id, enum rpc_code code, const struct nfcgw_error *failure)
{
    cJSON *object = cJSON_CreateObject();
    cJSON *data = cJSON_CreateObject();

    failure_add_data(&data, failure);
    json_add_number(&object, "code", code);
    failure_add_message(&object, "message", failure);
    json_add(&object, "data", data);

    char *error = json_finish(object);
    char *text = reply(id, "error", error);
    free(error);
    return text;
}

char *rpc_event(const char *event)
{
    char *text = NULL;

    return asprintf(&text, OPENING "\"method\":\"event\",\"params\":%s}", event) < 0 ? NULL : text;
}
