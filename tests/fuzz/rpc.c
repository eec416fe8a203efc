/* Fuzzes the JSON-RPC parser with a line from a client, and checks the replies to it. */
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "gateway/socket/rpc.h"
#include "gateway/worker/request_execute.h"
#include "tag/ndef/record.h"
#include "tests/fuzz/fuzz.h"

static void check_body(const struct request *request)
{
    const struct request_body *body = request->body;
    struct nfcgw_record records[REQUEST_RECORDS_MAX];
    struct ndef_bytes message;

    REQUIRE(body == NULL || body->uid_count <= REQUEST_UIDS_MAX, "too many UIDs");
    if (request->method == METHOD_RESTORE || request->method == METHOD_LIBRARY_IMPORT) {
        REQUIRE(body != NULL, "the dump is missing");
        char *dump = nfcgw_image_json(&body->dump);

        require_json(dump);
        free(dump);
    }
    if (request->method == METHOD_WRITE_NDEF) {
        REQUIRE(body != NULL && body->records.count > 0 &&
                    body->records.count <= REQUEST_RECORDS_MAX &&
                    body->records.used <= REQUEST_STRINGS_MAX,
                "the records are missing or out of range");
        request_records_unpack(&body->records, records);
        REQUIRE(ndef_encode(&message, records, body->records.count, NULL) == NFCGW_OK,
                "records passed that cannot be written");
    }
}

static void check_request(const struct request *request)
{
    char *feedback = json_finish(request_report_feedback(request, NULL));

    require_json(feedback);
    free(feedback);
    check_body(request);
    REQUIRE(request->method != METHOD_WRITE_TOY || request->toy.kind != NFCGW_TOY_NONE, "no toy");
    REQUIRE(request->key_count <= REQUEST_KEYS_MAX && request->first < PAGES_MAX &&
                request->last < PAGES_MAX,
            "a parameter is out of range");
    REQUIRE(request->method != METHOD_READ || request->first <= request->last, "a falling range");
    REQUIRE(request->method != METHOD_WRITE || request->data.length == NFCGW_PAGE_SIZE ||
                request->data.length == NFCGW_BLOCK_SIZE,
            "a write of %d bytes", request->data.length);
}

static void check_reply(const char *id, enum rpc_code code, const struct nfcgw_error *error)
{
    /* A malformed dump is bad input, as it is in a file. Any other bad parameter is a usage error.
     */
    const enum nfcgw_status failure =
        error->status == NFCGW_ERR_INPUT ? NFCGW_ERR_INPUT : NFCGW_ERR_USAGE;
    char *reply = succeeded(code == RPC_OK ? NFCGW_OK : failure, error)
                      ? rpc_result(id, "true")
                      : rpc_error(id, code, error, NULL);

    require_json(reply);
    free(reply);
}

static void check_call(struct json_span text)
{
    struct nfcgw_error error = {0};
    struct rpc_call call;
    const enum rpc_code code = rpc_parse(&call, text, &error);
    char *id = call.id.start != NULL ? strndup(call.id.start, json_span_length(call.id)) : NULL;

    REQUIRE(!call.notification || id == NULL, "a call with an id would get no reply");
    if (code == RPC_OK)
        check_request(&call.request);
    check_reply(id, code, &error);
    free(id);
}

/* cJSON accepts all valid JSON, except a lone UTF-16 surrogate. */
static void require_cjson_agrees(struct json_span line)
{
    cJSON *value = cJSON_ParseWithLength(line.start, json_span_length(line));

    REQUIRE(value != NULL || memmem(line.start, json_span_length(line), "\\u", 2) != NULL,
            "a line passed for JSON that cJSON refuses");
    cJSON_Delete(value);
}

void fuzz_rpc(const uint8_t *bytes, size_t length)
{
    const struct json_span line = {(const char *)bytes, (const char *)bytes + length};
    struct nfcgw_error error = {0};
    struct rpc_message message;
    const enum rpc_code code = rpc_split(&message, line, &error);

    if (code != RPC_OK) {
        check_reply(NULL, code, &error);
        return;
    }
    require_cjson_agrees(line);
    for (size_t i = 0; i < message.count; i++)
        check_call(message.calls[i]);
}
