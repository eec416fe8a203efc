/* The HTTP server: its settings, the page's files, and the way to the routes in api.h. */
#ifndef GATEWAY_WEB_WEB_H
#define GATEWAY_WEB_WEB_H

#include "gateway/web/access.h"
#include "gateway/web/api.h"
#include "gateway/web/endpoint.h"

struct web;

struct web_settings {
    union endpoint endpoint; /* port 0 takes any free one */
    struct access access;
};

/* It does not listen yet. NULL when out of memory. Call web_free before server_free. */
struct web *web_new(const struct api_sources *sources);
void web_free(struct web *web);

/*
 * Starts listening, or follows changed settings: with another address, token or list of hosts,
 * every connection is closed. After a failure the old settings stay.
 */
enum nfcgw_status web_listen(struct web *web, const struct web_settings *settings,
                             struct nfcgw_error *error);
/* Stops listening, and closes every connection. */
void web_close(struct web *web);
/* Where it listens, with the real port. */
union endpoint web_endpoint(const struct web *web);

#endif
