/* The gateway's Unix socket. */
#ifndef GATEWAY_SOCKET_SERVER_H
#define GATEWAY_SOCKET_SERVER_H

#include "gateway/supervisor/gateway.h"

struct server;

/*
 * `library` is the folder of the tag library, or NULL. Call server_free whether or not this
 * succeeds: after gateway_run, and before gateway_free.
 */
enum nfcgw_status server_new(struct server **server, struct gateway *gateway, const char *path,
                             bool allow_writes, const char *library, struct nfcgw_error *error);
void server_allow_writes(struct server *server, bool allowed);
void server_free(struct server *server);

#endif
