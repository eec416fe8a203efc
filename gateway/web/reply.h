/* Answering an HTTP request. Each function sends the whole reply. */
#ifndef GATEWAY_WEB_REPLY_H
#define GATEWAY_WEB_REPLY_H

#include <cJSON.h>
#include <event2/http.h>

#include "nfcgw_driver.h"

/* The codes that libevent has no name for. */
enum {
    HTTP_CODE_UNAUTHORIZED = 401,
    HTTP_CODE_FORBIDDEN = 403,
    HTTP_CODE_CONFLICT = 409,
    HTTP_CODE_UNSUPPORTED_TYPE = 415,
};

/* Sends `bytes` after whatever the request's output buffer holds. */
void reply_bytes(struct evhttp_request *request, int code, const char *type, const void *bytes,
                 size_t length);
/* Frees `value`. NULL is answered as out of memory. */
void reply_json(struct evhttp_request *request, cJSON *value);
/* Sends {"error":{"status":...,"message":...}}. */
void reply_error(struct evhttp_request *request, int code, enum nfcgw_status status,
                 const char *format, ...) NFCGW_PRINTF(4, 5);
/* The same, with the code that suits the error's status. */
void reply_failure(struct evhttp_request *request, const struct nfcgw_error *error);
/* Sends 405. `allowed` lists the methods, as in "GET, HEAD". */
void reply_wrong_method(struct evhttp_request *request, const char *allowed);

/* For a close callback: frees an unanswered request, unless libevent will. */
void reply_abandon(struct evhttp_request *request);
/* The bytes that the kernel has not taken yet. */
size_t reply_unsent(struct evhttp_connection *connection);

#endif
