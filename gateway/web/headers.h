/* The headers that tell a browser what the page may do. */
#ifndef GATEWAY_WEB_HEADERS_H
#define GATEWAY_WEB_HEADERS_H

#include <event2/http.h>
#include <stdbool.h>

/* A whole reply, for a client that is over the limit. */
extern const char busy_reply[];

/* False when out of memory. */
bool headers_add_policy(struct evhttp_request *request);

#endif
