/*
 * Accepts an HTTP server's clients, and limits their number, their buffers and their time. evhttp
 * 2.1 limits only the size of one request.
 */
#ifndef GATEWAY_WEB_CLIENTS_H
#define GATEWAY_WEB_CLIENTS_H

#include <event2/http.h>

#include "gateway/supervisor/gateway.h"

/* docs/web.md states these. */
enum {
    WEB_CLIENTS_MAX = 64,
    WEB_HEADERS_MAX = 16 * 1024,
    WEB_BODY_MAX = 16 * 1024,
    WEB_REQUEST_SECONDS = 10, /* to send a whole request, from the connection or the last reply */
    WEB_REPLY_SECONDS = 20,   /* to take all output that is waiting */
};

struct clients;

struct clients_handler {
    void (*request)(struct evhttp_request *request, void *context);
    /* Nothing else may set a connection's close callback, or a request's completion callback. */
    void (*closed)(struct evhttp_connection *connection, void *context);
    void *context;
};

/* NULL when out of memory. */
struct clients *clients_new(struct gateway *gateway, struct clients_handler handler);
void clients_free(struct clients *clients);
/* Closes the listening socket, and takes over `fd` unless it is -1. False when out of memory. */
bool clients_listen(struct clients *clients, int fd);
/* Closes every connection, and with it every stream. */
void clients_drop_all(struct clients *clients);

#endif
