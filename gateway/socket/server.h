/* The gateway's Unix socket. */
#ifndef GATEWAY_SOCKET_SERVER_H
#define GATEWAY_SOCKET_SERVER_H

#include "gateway/mqtt/mqtt.h"
#include "gateway/supervisor/gateway.h"

struct server;

/* Call server_free whether or not this succeeds: after gateway_run, and before gateway_free. */
enum nfcgw_status server_new(struct server **server, struct gateway *gateway, const char *path,
                             const struct config *config, struct nfcgw_error *error);
/* Takes over the settings for writes, which apply from the next request. */
void server_configure(struct server *server, const struct config *config);
void server_free(struct server *server);

/* Makes `status` report on `*mqtt`, which a reload may replace. */
void server_follow_mqtt(struct server *server, struct mqtt *const *mqtt);
struct mqtt_status server_mqtt_status(const struct server *server);
/* The result of the method `status`, or NULL when out of memory. */
cJSON *server_status(const struct server *server);

#endif
