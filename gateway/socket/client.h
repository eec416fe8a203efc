/* The other end of the socket: one request, and its result. */
#ifndef GATEWAY_SOCKET_CLIENT_H
#define GATEWAY_SOCKET_CLIENT_H

#include "gateway/ipc/request.h"

struct client_request {
    const char *path;
    enum method method;
    cJSON *params; /* taken over; NULL when memory ran out */
    nfcgw_time deadline;
    const volatile sig_atomic_t *cancel;
};

/* `*result` is the caller's to free, and NULL after a failure. */
enum nfcgw_status socket_call(const struct client_request *request, cJSON **result,
                              struct nfcgw_error *error);
/* The "error" or "partial" of a result as a status; NFCGW_OK when there is no such member. */
enum nfcgw_status result_failure(const cJSON *result, const char *key, struct nfcgw_error *error);

#endif
