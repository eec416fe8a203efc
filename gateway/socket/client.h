/* A client of the socket, which sends one request and waits for its result. */
#ifndef GATEWAY_SOCKET_CLIENT_H
#define GATEWAY_SOCKET_CLIENT_H

#include "gateway/ipc/request.h"

struct client_request {
    const char *path;
    enum method method;
    cJSON *params; /* freed by socket_call; NULL if memory ran out while building it */
    nfcgw_time deadline;
    const volatile sig_atomic_t *cancel;
    cJSON **failure_data; /* optional: receives the "data" of an error reply; the caller frees it */
};

/* `*result` is the caller's to free, and NULL after a failure. */
enum nfcgw_status socket_call(const struct client_request *request, cJSON **result,
                              struct nfcgw_error *error);
/* Parses a result's member `key` ("error" or "partial"). Returns NFCGW_OK if there is none. */
enum nfcgw_status result_failure(const cJSON *result, const char *key, struct nfcgw_error *error);
/* Parses a result's "image": a native dump plus `answered_end`, which dump files omit. */
enum nfcgw_status result_image(const cJSON *result, struct nfcgw_image *image,
                               struct nfcgw_error *error);

#endif
