/* One connection to the socket. */
#ifndef GATEWAY_SOCKET_CONNECTION_H
#define GATEWAY_SOCKET_CONNECTION_H

#include <sys/queue.h>

#include "gateway/socket/address.h"
#include "gateway/socket/rpc.h"
#include "gateway/supervisor/gateway.h"

enum {
    CONNECTIONS_MAX = 64,
    CONNECTION_JOBS_MAX = 32,
    CONNECTION_BACKLOG_MAX = 1024 * 1024, /* bytes that wait for it to read them */
};

struct connection {
    LIST_ENTRY(connection) link;
    struct server *server;
    int fd;
    struct event *activity, *deferred;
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
    bool out_of_fds; /* of descriptors, and it was said */
    LIST_HEAD(, connection) connections;
    size_t connection_count;
};

/* Takes over `fd`. */
void connection_new(struct server *server, int fd);
void connection_free(struct connection *connection);
/* Adds the newline. A NULL `line` means that memory ran out, and drops the client. */
void connection_send(struct connection *connection, const char *line);
/* Answers a line that holds no request. */
void connection_send_error(struct connection *connection, enum rpc_code code,
                           const struct nfcgw_error *error);
/* After a call has ended: closes the connection if the client expects nothing more. */
void connection_check_finished(struct connection *connection);

/* Answers a line, at once or when the workers have. */
void calls_handle_line(struct connection *connection, struct json_span line);
void calls_cancel(struct connection *connection);

#endif
