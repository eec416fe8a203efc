#include "gateway/socket/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/event.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define TURNED_AWAY "a client was turned away: out of memory"

static void attend_soon(struct client *client)
{
    /* A timer, unlike event_active, lets everything else have its turn first. */
    event_add(client->turn, &(struct timeval){0});
}

static void drop(struct client *client, const char *cause)
{
    gateway_warn(client->server->gateway, "a client was dropped: %s", cause);
    client->dropped = true;
    attend_soon(client);
}

/* What a client can no longer receive is discarded. */
static void flush(struct client *client)
{
    while (evbuffer_get_length(client->output) > 0) {
        if (evbuffer_write(client->output, client->fd) > 0 || errno == EINTR)
            continue;
        if (errno != EAGAIN) {
            evbuffer_drain(client->output, evbuffer_get_length(client->output));
            client->subscribed = false;
        }
        return;
    }
}

void client_send(struct client *client, const char *line)
{
    if (client->dropped)
        return;
    if (line == NULL || evbuffer_add_printf(client->output, "%s\n", line) < 0) {
        drop(client, "out of memory");
        return;
    }
    flush(client);
    if (evbuffer_get_length(client->output) > CLIENT_BACKLOG_MAX)
        drop(client, "it left more than 1 MiB unread");
}

void client_review(struct client *client)
{
    if (client->input_ended)
        attend_soon(client);
}

void client_refuse(struct client *client, enum rpc_code code, const struct nfcgw_error *error)
{
    char *reply = rpc_error(NULL, code, error);

    client_send(client, reply);
    free(reply);
}

static void take_line(struct client *client, size_t length)
{
    const char *line = (const char *)evbuffer_pullup(client->input, (ev_ssize_t)length);

    if (line == NULL)
        drop(client, "out of memory");
    else if (length > 1 || line[0] != '\r')
        calls_take_line(client, (struct span){line, line + length});
}

static void take_lines(struct client *client)
{
    static const struct nfcgw_error too_long = {NFCGW_ERR_USAGE, "the line is longer than 64 KiB"};

    while (!client->dropped && evbuffer_get_length(client->input) > 0) {
        const ev_ssize_t newline = evbuffer_search(client->input, "\n", 1, NULL).pos;
        const bool whole = newline >= 0 || client->input_ended;
        const size_t length = newline >= 0 ? (size_t)newline : evbuffer_get_length(client->input);

        if (!client->skipping && length > RPC_LINE_MAX)
            client_refuse(client, RPC_INVALID_REQUEST, &too_long);
        else if (!client->skipping && !whole)
            return;
        else if (!client->skipping && length > 0)
            take_line(client, length);
        client->skipping = !whole;
        evbuffer_drain(client->input, length + 1);
    }
}

/* One piece at a time, so that no client crowds out the readers. False when more may be there. */
static bool receive(struct client *client)
{
    const int length = evbuffer_read(client->input, client->fd, RPC_LINE_MAX);

    if (length < 0 && (errno == EAGAIN || errno == EINTR))
        return errno == EAGAIN;
    if (length < 0 && errno == ENOMEM)
        drop(client, "out of memory");
    client->input_ended = length <= 0;
    take_lines(client);
    return client->input_ended;
}

/* The end of its input does not say whether a client has gone, or only has no more to ask. */
static bool has_hung_up(const struct client *client)
{
    struct pollfd state = {.fd = client->fd};

    return poll(&state, 1, 0) > 0;
}

static bool is_finished(const struct client *client)
{
    const bool expects_more =
        client->subscribed || client->call_count > 0 || evbuffer_get_length(client->output) > 0;

    return client->dropped || (client->input_ended && (!expects_more || has_hung_up(client)));
}

static void on_activity(evutil_socket_t fd, short what, void *context)
{
    struct client *client = context;

    (void)fd, (void)what;
    flush(client);
    if (!client->dropped && !client->input_ended && !receive(client))
        attend_soon(client);
    if (is_finished(client))
        client_free(client);
}

void client_new(struct server *server, int fd)
{
    struct client *client = calloc(1, sizeof(*client));

    if (client == NULL) {
        gateway_warn(server->gateway, TURNED_AWAY);
        close(fd);
        return;
    }
    *client = (struct client){
        .server = server,
        .fd = fd,
        /* By edges, since a socket whose input has ended stays readable until it is closed. */
        .activity = event_new(gateway_base(server->gateway), fd,
                              EV_READ | EV_WRITE | EV_ET | EV_PERSIST, on_activity, client),
        .turn = evtimer_new(gateway_base(server->gateway), on_activity, client),
        .input = evbuffer_new(),
        .output = evbuffer_new(),
    };
    LIST_INSERT_HEAD(&server->clients, client, link);
    server->client_count++;
    if (client->activity == NULL || client->turn == NULL || client->input == NULL ||
        client->output == NULL || event_add(client->activity, NULL) != 0) {
        gateway_warn(server->gateway, TURNED_AWAY);
        client_free(client);
    }
}

void client_free(struct client *client)
{
    calls_cancel(client);
    LIST_REMOVE(client, link);
    client->server->client_count--;
    if (client->activity != NULL)
        event_free(client->activity);
    if (client->turn != NULL)
        event_free(client->turn);
    if (client->input != NULL)
        evbuffer_free(client->input);
    if (client->output != NULL)
        evbuffer_free(client->output);
    close(client->fd);
    free(client);
}
