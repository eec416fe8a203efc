#include "gateway/socket/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/event.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define REJECTED_OOM "a client was turned away: out of memory"

static void schedule_callback(struct connection *connection)
{
    /* Use a zero timer, not event_active, so that other pending events run first. */
    event_add(connection->deferred, &(struct timeval){0});
}

static void drop(struct connection *connection, const char *cause)
{
    gateway_warn(connection->server->gateway, "a client was dropped: %s", cause);
    connection->dropped = true;
    schedule_callback(connection);
}

/* Writes as much as the socket accepts. After a write error the output is discarded. */
static void flush(struct connection *connection)
{
    while (evbuffer_get_length(connection->output) > 0) {
        if (evbuffer_write(connection->output, connection->fd) > 0 || errno == EINTR)
            continue;
        if (errno != EAGAIN) {
            evbuffer_drain(connection->output, evbuffer_get_length(connection->output));
            connection->subscribed = false;
        }
        return;
    }
}

void connection_send(struct connection *connection, const char *line)
{
    if (connection->dropped)
        return;
    if (line == NULL || evbuffer_add_printf(connection->output, "%s\n", line) < 0) {
        drop(connection, "out of memory");
        return;
    }
    flush(connection);
    if (evbuffer_get_length(connection->output) > CONNECTION_BACKLOG_MAX)
        drop(connection, "it left more than 1 MiB unread");
}

void connection_check_finished(struct connection *connection)
{
    if (connection->input_ended)
        schedule_callback(connection);
}

void connection_send_error(struct connection *connection, enum rpc_code code,
                           const struct nfcgw_error *error)
{
    char *reply = rpc_error(NULL, code, error);

    connection_send(connection, reply);
    free(reply);
}

static void handle_line(struct connection *connection, size_t length)
{
    const char *line = (const char *)evbuffer_pullup(connection->input, (ev_ssize_t)length);

    if (line == NULL)
        drop(connection, "out of memory");
    else if (length > 1 || line[0] != '\r')
        calls_handle_line(connection, (struct json_span){line, line + length});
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

/*
 * Reads once only, so that a busy client cannot starve the readers. Returns false when more input
 * may be waiting.
 */
static bool receive(struct connection *connection)
{
    const int length = evbuffer_read(connection->input, connection->fd, RPC_LINE_MAX);

    if (length < 0 && (errno == EAGAIN || errno == EINTR))
        return errno == EAGAIN;
    if (length < 0 && errno == ENOMEM)
        drop(connection, "out of memory");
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
    flush(connection);
    if (!connection->dropped && !connection->input_ended && !receive(connection))
        schedule_callback(connection);
    if (is_finished(connection))
        connection_free(connection);
}

void connection_new(struct server *server, int fd)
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

void connection_free(struct connection *connection)
{
    calls_cancel(connection);
    LIST_REMOVE(connection, link);
    connection->server->connection_count--;
    if (connection->activity != NULL)
        event_free(connection->activity);
    if (connection->deferred != NULL)
        event_free(connection->deferred);
    if (connection->input != NULL)
        evbuffer_free(connection->input);
    if (connection->output != NULL)
        evbuffer_free(connection->output);
    close(connection->fd);
    free(connection);
}
