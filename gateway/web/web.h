/* The HTTP listener: the page's files, and the way to the routes in api.h. */
#ifndef GATEWAY_WEB_WEB_H
#define GATEWAY_WEB_WEB_H

#include "gateway/web/api.h"

struct web;

/* Listens on 127.0.0.1. Call web_stop whether or not this succeeds, before server_free. */
enum nfcgw_status web_start(struct web **web, const struct api_sources *sources, uint16_t port,
                            struct nfcgw_error *error);
void web_stop(struct web *web);

#endif
