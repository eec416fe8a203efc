/* Answering one client: running its calls, and sending it replies and events. */
#ifndef GATEWAY_SOCKET_CONNECTION_H
#define GATEWAY_SOCKET_CONNECTION_H

#include <sys/queue.h>

#include "gateway/socket/address.h"
#include "gateway/socket/library_queue.h"
#include "gateway/socket/rpc.h"
#include "gateway/socket/server.h"

enum {
    CONNECTIONS_MAX = 64,
    CONNECTION_JOBS_MAX = RPC_BATCH_MAX,
    CONNECTION_BACKLOG_MAX = 1024 * 1024, /* bytes that the client has not read yet */
};

struct connection {
    LIST_ENTRY(connection) link;
    struct server *server;
    int fd;
    struct event *activity, *deferred;
    struct evbuffer *input, *output;
    bool skipping;    /* discarding the rest of a line that is too long */
    bool input_ended; /* EOF was read; the client may still be receiving */
    bool dropped;     /* see connection_drop */
    bool subscribed;
    LIST_HEAD(, call) calls; /* calls that wait for a worker */
    size_t call_count;
};

struct server {
    struct gateway_sink sink;
    struct gateway *gateway;
    bool allow_writes;
    uint32_t keep_backups;
    struct mqtt *const *mqtt; /* may be NULL, or point to NULL */
    struct library_queue library;
    struct listener listener;
    struct event *accepting, *pause;
    bool out_of_fds; /* accept failed, and the warning has been logged */
    LIST_HEAD(, connection) connections;
    size_t connection_count;
};

/* Schedules `deferred`, whose callback reads more input or frees a finished connection. */
void connection_wake(struct connection *connection);
/* Logs `cause`, and has the connection freed later, since callers may still refer to it. */
void connection_drop(struct connection *connection, const char *cause);
/* Writes as much as the socket accepts. A write error discards the output, and unsubscribes. */
void connection_flush(struct connection *connection);
/* Sends `line` and a newline. NULL means that memory ran out, and drops the connection. */
void connection_send(struct connection *connection, const char *line);
/* Sends an error without an id, for a line that holds no valid request. */
void connection_send_error(struct connection *connection, enum rpc_code code,
                           const struct nfcgw_error *error);
/* After EOF, schedules a check that closes the connection if nothing remains to be sent. */
void connection_check_finished(struct connection *connection);

/* Runs the calls in a line. The reply is sent once all of them have ended. */
void connection_run_calls(struct connection *connection, struct json_span line);
void connection_cancel_calls(struct connection *connection);

#endif
