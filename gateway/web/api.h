/*
 * The routes of docs/web-api.md. The listener decides who gets in, and passes on each request that
 * is not for one of its own routes.
 */
#ifndef GATEWAY_WEB_API_H
#define GATEWAY_WEB_API_H

#include "gateway/hooks/hooks.h"
#include "gateway/socket/server.h"

struct api;
struct evhttp_connection;
struct evhttp_request;

/* Where the routes get their data. All of it must outlive the api. */
struct api_sources {
    struct gateway *gateway;
    struct server *server;
    struct hooks *hooks;
    /* Words an error and its hints for a person. The caller frees it; NULL when out of memory. */
    char *(*advise)(const struct nfcgw_error *error);
};

/* Returns NULL when out of memory. */
struct api *api_new(const struct api_sources *sources);
/* Call it after evhttp_free, and before server_free. Accepts NULL. */
void api_free(struct api *api);

/*
 * Answers a request now or later, with 404 if no route has its path. `has_token` is false when the
 * gateway has no token, and the client may then change nothing.
 */
void api_handle(struct api *api, struct evhttp_request *request, bool has_token);
/* Call from every connection's close callback. Gives up its stream or its unanswered request. */
void api_connection_closed(struct api *api, const struct evhttp_connection *connection);

#endif
