/* Accepts clients, reads their lines, and closes their connections. connection.c answers them. */
#include "gateway/socket/server.h"

#include <errno.h>
#include <event2/buffer.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/error.h"
#include "gateway/ipc/loop.h"
#include "gateway/socket/connection.h"
#include "gateway/supervisor/history.h"

#define REJECTED_OOM "a client was turned away: out of memory"

enum {
    PAUSE_MS = 250,
};

static void connection_free(struct connection *connection)
{
    connection_cancel_calls(connection);
    LIST_REMOVE(connection, link);
    connection->server->connection_count--;
    loop_free_event(connection->activity);
    loop_free_event(connection->deferred);
    if (connection->input != NULL)
        evbuffer_free(connection->input);
    if (connection->output != NULL)
        evbuffer_free(connection->output);
    close(connection->fd);
    free(connection);
}

static void handle_line(struct connection *connection, size_t length)
{
    const char *line = (const char *)evbuffer_pullup(connection->input, (ev_ssize_t)length);

    if (line == NULL)
        connection_drop(connection, "out of memory");
    else if (length > 1 || line[0] != '\r')
        connection_run_calls(connection, (struct json_span){line, line + length});
}

static void handle_lines(struct connection *connection)
{
    static const struct nfcgw_error too_long = {NFCGW_ERR_USAGE, "the line is longer than 64 KiB"};

    while (!connection->dropped && evbuffer_get_length(connection->input) > 0) {
        const ev_ssize_t newline = evbuffer_search(connection->input, "\n", 1, NULL).pos;
        const bool whole = newline >= 0 || connection->input_ended;
        const size_t length =
            newline >= 0 ? (size_t)newline : evbuffer_get_length(connection->input);

        if (!connection->skipping && length > RPC_LINE_MAX)
            connection_send_error(connection, RPC_INVALID_REQUEST, &too_long);
        else if (!connection->skipping && !whole)
            return;
        else if (!connection->skipping && length > 0)
            handle_line(connection, length);
        connection->skipping = !whole;
        evbuffer_drain(connection->input, length + 1);
    }
}

/* Reads once, so that a busy client cannot starve the readers. False: more input may be waiting. */
static bool receive(struct connection *connection)
{
    const int length = evbuffer_read(connection->input, connection->fd, RPC_LINE_MAX);

    if (length < 0 && (errno == EAGAIN || errno == EINTR))
        return errno == EAGAIN;
    if (length < 0 && errno == ENOMEM)
        connection_drop(connection, "out of memory");
    connection->input_ended = length <= 0;
    handle_lines(connection);
    return connection->input_ended;
}

/* EOF may be a close, or only a shutdown of the client's sending side. POLLHUP tells which. */
static bool has_hung_up(const struct connection *connection)
{
    struct pollfd state = {.fd = connection->fd};

    return poll(&state, 1, 0) > 0;
}

static bool is_finished(const struct connection *connection)
{
    const bool expects_more = connection->subscribed || connection->call_count > 0 ||
                              evbuffer_get_length(connection->output) > 0;

    return connection->dropped ||
           (connection->input_ended && (!expects_more || has_hung_up(connection)));
}

static void on_activity(evutil_socket_t fd, short what, void *context)
{
    struct connection *connection = context;

    (void)fd, (void)what;
    connection_flush(connection);
    if (!connection->dropped && !connection->input_ended && !receive(connection))
        connection_wake(connection);
    if (is_finished(connection))
        connection_free(connection);
}

static void connection_new(struct server *server, int fd)
{
    struct connection *connection = calloc(1, sizeof(*connection));

    if (connection == NULL) {
        gateway_warn(server->gateway, REJECTED_OOM);
        close(fd);
        return;
    }
    *connection = (struct connection){
        .server = server,
        .fd = fd,
        /* Edge-triggered, because after EOF a socket stays readable until it is closed. */
        .activity = event_new(gateway_base(server->gateway), fd,
                              EV_READ | EV_WRITE | EV_ET | EV_PERSIST, on_activity, connection),
        .deferred = evtimer_new(gateway_base(server->gateway), on_activity, connection),
        .input = evbuffer_new(),
        .output = evbuffer_new(),
    };
    LIST_INSERT_HEAD(&server->connections, connection, link);
    server->connection_count++;
    if (connection->activity == NULL || connection->deferred == NULL || connection->input == NULL ||
        connection->output == NULL || event_add(connection->activity, NULL) != 0) {
        gateway_warn(server->gateway, REJECTED_OOM);
        connection_free(connection);
    }
}

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    const struct server *server = (struct server *)sink;
    char *line = rpc_event(event->line);

    for (struct connection *connection = LIST_FIRST(&server->connections); connection != NULL;
         connection = LIST_NEXT(connection, link)) {
        if (!connection->subscribed)
            continue;
        connection_send(connection, line);
        if (!connection->subscribed) /* the write failed */
            connection_check_finished(connection);
    }
    free(line);
}

static void reject_busy(int fd)
{
    static const struct nfcgw_error busy = {NFCGW_ERR_BUSY,
                                            "the gateway has too many clients; try again later"};
    char *reply = rpc_error(NULL, RPC_FAILED, &busy, NULL);

    if (reply != NULL)
        dprintf(fd, "%s\n", reply);
    free(reply);
    close(fd);
}

/*
 * When accept fails, as for lack of descriptors, the connection stays in the listen queue and would
 * make the event loop spin. So stop accepting for a while.
 */
static void pause_accepting(struct server *server, int cause)
{
    if (!server->out_of_fds)
        gateway_warn(server->gateway, "new clients have to wait: %s", strerror(cause));
    server->out_of_fds = true;
    event_del(server->accepting);
    loop_set_timeout(server->pause, MILLISECONDS(PAUSE_MS));
}

static void on_pause_end(evutil_socket_t unused, short what, void *context)
{
    const struct server *server = context;

    (void)unused, (void)what;
    event_add(server->accepting, NULL);
}

static void on_connection(evutil_socket_t listening, short what, void *context)
{
    struct server *server = context;
    const int fd = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    (void)what;
    if (fd < 0) {
        if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED)
            pause_accepting(server, errno);
        return;
    }
    server->out_of_fds = false;
    if (server->connection_count < CONNECTIONS_MAX)
        connection_new(server, fd);
    else
        reject_busy(fd);
}

enum nfcgw_status server_new(struct server **server, struct gateway *gateway, const char *path,
                             const struct config *config, struct nfcgw_error *error)
{
    struct event_base *base = gateway_base(gateway);
    struct server *created = malloc(sizeof(*created));

    *server = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    *created = (struct server){.sink.deliver = deliver, .gateway = gateway};
    server_configure(created, config);
    TRY(listener_open(&created->listener, path, error));
    TRY(gateway_keep_history(gateway, error));
    TRY(library_queue_init(&created->library, gateway, error));
    if ((event_base_get_features(base) & EV_FEATURE_ET) == 0)
        return FAIL(error, NFCGW_ERR_FAILED, "the socket needs epoll; unset EVENT_NOEPOLL");

    created->accepting =
        event_new(base, created->listener.fd, EV_READ | EV_PERSIST, on_connection, created);
    created->pause = evtimer_new(base, on_pause_end, created);
    if (created->accepting == NULL || created->pause == NULL ||
        event_add(created->accepting, NULL) != 0)
        return FAIL_MEMORY(error);
    gateway_add_sink(gateway, &created->sink);
    return NFCGW_OK;
}

void server_configure(struct server *server, const struct config *config)
{
    server->allow_writes = config->allow_writes;
    server->keep_backups = config->keep_backups;
}

void server_free(struct server *server)
{
    if (server == NULL)
        return;
    library_queue_close(&server->library);
    for (struct connection *connection = LIST_FIRST(&server->connections), *next = NULL;
         connection != NULL; connection = next) {
        next = LIST_NEXT(connection, link);
        connection_free(connection);
    }
    loop_free_event(server->accepting);
    loop_free_event(server->pause);
    listener_close(&server->listener);
    free(server);
}
