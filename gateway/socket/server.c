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

    for (struct connection *connection = LIST_FIRST(&server->connections); connection != NULL;
         connection = LIST_NEXT(connection, link)) {
        if (!connection->subscribed)
            continue;
        connection_send(connection, line);
        if (!connection->subscribed)
            connection_check_finished(connection);
    }
    free(line);
}

static void reject_busy(int fd)
{
    static const struct nfcgw_error busy = {NFCGW_ERR_BUSY,
                                            "the gateway has too many clients; try again later"};
    char *reply = rpc_error(NULL, RPC_FAILED, &busy);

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
    server->out_of_fds = false;
    if (server->connection_count < CONNECTIONS_MAX)
        connection_new(server, fd);
    else
        reject_busy(fd);
}

enum nfcgw_status server_new(struct server **server, struct gateway *gateway, const char *path,
                             bool allow_writes, struct nfcgw_error *error)
{
    struct event_base *base = gateway_base(gateway);
    struct server *created = malloc(sizeof(*created));

    *server = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    *created =
        (struct server){.sink.deliver = deliver, .gateway = gateway, .allow_writes = allow_writes};
    TRY(listener_open(&created->listener, path, error));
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

void server_free(struct server *server)
{
    if (server == NULL)
        return;
    for (struct connection *connection = LIST_FIRST(&server->connections), *next = NULL;
         connection != NULL; connection = next) {
        next = LIST_NEXT(connection, link);
        connection_free(connection);
    }
    if (server->accepting != NULL)
        event_free(server->accepting);
    if (server->pause != NULL)
        event_free(server->pause);
    listener_close(&server->listener);
    free(server);
}
