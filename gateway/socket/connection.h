/* One connection to the socket. */
#ifndef GATEWAY_SOCKET_CONNECTION_H
#define GATEWAY_SOCKET_CONNECTION_H

#include <sys/queue.h>

#include "gateway/socket/address.h"
#include "gateway/socket/rpc.h"
#include "gateway/supervisor/gateway.h"

enum {
    CLIENTS_MAX = 64,
    CLIENT_JOBS_MAX = 32,
    CLIENT_BACKLOG_MAX = 1024 * 1024, /* bytes that wait for it to read them */
};

struct client {
    LIST_ENTRY(client) link;
    struct server *server;
    int fd;
    struct event *activity, *turn;
    struct evbuffer *input, *output;
    bool skipping;    /* the rest of a line that is too long */
    bool input_ended; /* it may still be listening */
    bool dropped;     /* it is freed in its own callback, where nothing else refers to it */
    bool subscribed;
    LIST_HEAD(, call) calls; /* that wait for a worker */
    size_t call_count;
};

struct server {
    struct gateway_sink sink;
    struct gateway *gateway;
    bool allow_writes;
    struct listener listener;
    struct event *accepting, *pause;
    bool starved; /* of descriptors, and it was said */
    LIST_HEAD(, client) clients;
    size_t client_count;
};

/* Takes over `fd`. */
void client_new(struct server *server, int fd);
void client_free(struct client *client);
/* Adds the newline. A NULL `line` means that memory ran out, and drops the client. */
void client_send(struct client *client, const char *line);
/* Answers a line that holds no request. */
void client_refuse(struct client *client, enum rpc_code code, const struct nfcgw_error *error);
/* After a call has ended: closes the connection if the client expects nothing more. */
void client_review(struct client *client);

/* Answers a line, at once or when the workers have. */
void calls_take_line(struct client *client, struct span line);
void calls_cancel(struct client *client);

#endif
