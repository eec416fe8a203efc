/* JSON-RPC 2.0: parsing a line into calls, and formatting replies. Nothing here does I/O. */
#ifndef GATEWAY_SOCKET_RPC_H
#define GATEWAY_SOCKET_RPC_H

#include "base/json_scan.h"
#include "gateway/ipc/request.h"

enum {
    RPC_LINE_MAX = 64 * 1024,
    RPC_BATCH_MAX = 64,
};

enum rpc_code {
    RPC_OK = 0,
    RPC_PARSE_ERROR = -32700,
    RPC_INVALID_REQUEST = -32600,
    RPC_METHOD_NOT_FOUND = -32601,
    RPC_INVALID_PARAMS = -32602,
    RPC_INTERNAL_ERROR = -32603,
    RPC_FAILED = -32000,
};

/* The calls in one line. The spans point into that line. */
struct rpc_message {
    bool batch;
    size_t count;
    struct json_span calls[RPC_BATCH_MAX];
};

struct rpc_call {
    struct json_span id;     /* empty when the id is missing or invalid */
    struct json_span params; /* empty when there are none */
    bool notification;
    struct request request; /* may point to `body` */
    struct request_body body;
};

/* Splits a line into calls. A failure applies to the whole line, and is answered without an id. */
enum rpc_code rpc_split(struct rpc_message *message, struct json_span line,
                        struct nfcgw_error *error);
/* Sets `id` and `notification` even when it fails. */
enum rpc_code rpc_parse(struct rpc_call *call, struct json_span text, struct nfcgw_error *error);

enum rpc_code rpc_code_of(enum nfcgw_status status);
/*
 * These format a message, which the caller frees; they return NULL when out of memory. `id`,
 * `result` and `event` are JSON text, and a NULL `id` is written as null.
 */
char *rpc_result(const char *id, const char *result);
/* `details` may be a JSON object with more members for the error's "data", or NULL. */
char *rpc_error(const char *id, enum rpc_code code, const struct nfcgw_error *failure,
                const char *details);
char *rpc_event(const char *event);

#endif
