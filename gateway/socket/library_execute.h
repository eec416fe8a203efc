/* Running one request for the tag library, which may take long. */
#ifndef GATEWAY_SOCKET_LIBRARY_EXECUTE_H
#define GATEWAY_SOCKET_LIBRARY_EXECUTE_H

#include "gateway/ipc/request.h"

/*
 * `params` is the JSON that `request` was parsed from, or empty. `*text` is the result, or after a
 * failure NULL or more members for the error's data. It fits a channel, and the caller frees it.
 */
enum nfcgw_status library_execute(const char *folder, const struct request *request,
                                  const char *params, char **text, struct nfcgw_error *error);

#endif
