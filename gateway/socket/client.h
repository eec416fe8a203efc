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

#endif
