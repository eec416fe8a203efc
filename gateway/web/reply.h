/* The headers of an HTTP request, and its reply. */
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

/* A whole reply, for a client that is over the limit. */
extern const char busy_reply[];

/* "" when the request has no such header. */
const char *request_header(struct evhttp_request *request, const char *name);
/* Both return false when out of memory. The policy tells a browser what the page may do. */
bool reply_add_header(struct evhttp_request *request, const char *name, const char *value);
bool reply_add_policy(struct evhttp_request *request);

/* These five send the whole reply. `bytes` go after what the request's output buffer holds. */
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
