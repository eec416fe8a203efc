#include "gateway/socket/server.h"

#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/error.h"
#include "gateway/socket/connection.h"

enum {
    PAUSE_MICROSECONDS = 250 * 1000,
};

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    const struct server *server = (struct server *)sink;
    char *line = rpc_event(event->line);

    for (struct client *client = LIST_FIRST(&server->clients); client != NULL;
         client = LIST_NEXT(client, link)) {
        if (!client->subscribed)
            continue;
        client_send(client, line);
        if (!client->subscribed)
            client_review(client);
    }
    free(line);
}

static void turn_away(int fd)
{
    static const struct nfcgw_error busy = {NFCGW_ERR_BUSY,
                                            "the gateway has too many clients; try again later"};
    char *reply = rpc_error(NULL, RPC_FAILED, &busy);

    if (reply != NULL)
        dprintf(fd, "%s\n", reply);
    free(reply);
    close(fd);
}

/* The connection stays in the queue, and would wake the loop without end. */
static void pause_accepting(struct server *server, int cause)
{
    if (!server->starved)
        gateway_warn(server->gateway, "new clients have to wait: %s", strerror(cause));
    server->starved = true;
    event_del(server->accepting);
    event_add(server->pause, &(struct timeval){.tv_usec = PAUSE_MICROSECONDS});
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
    server->starved = false;
    if (server->client_count < CLIENTS_MAX)
        client_new(server, fd);
    else
        turn_away(fd);
}

enum nfcgw_status server_new(struct server **server, struct gateway *gateway, const char *path,
                             bool allow_writes, struct nfcgw_error *error)
{
    struct event_base *base = gateway_base(gateway);
    struct server *made = malloc(sizeof(*made));

    *server = made;
    if (made == NULL)
        return FAIL_MEMORY(error);
    *made =
        (struct server){.sink.deliver = deliver, .gateway = gateway, .allow_writes = allow_writes};
    TRY(listener_open(&made->listener, path, error));
    if ((event_base_get_features(base) & EV_FEATURE_ET) == 0)
        return FAIL(error, NFCGW_ERR_FAILED, "the socket needs epoll; unset EVENT_NOEPOLL");

    made->accepting = event_new(base, made->listener.fd, EV_READ | EV_PERSIST, on_connection, made);
    made->pause = evtimer_new(base, on_pause_end, made);
    if (made->accepting == NULL || made->pause == NULL || event_add(made->accepting, NULL) != 0)
        return FAIL_MEMORY(error);
    gateway_add_sink(gateway, &made->sink);
    return NFCGW_OK;
}

void server_free(struct server *server)
{
    if (server == NULL)
        return;
    for (struct client *client = LIST_FIRST(&server->clients), *next = NULL; client != NULL;
         client = next) {
        next = LIST_NEXT(client, link);
        client_free(client);
    }
    if (server->accepting != NULL)
        event_free(server->accepting);
    if (server->pause != NULL)
        event_free(server->pause);
    listener_close(&server->listener);
    free(server);
}
