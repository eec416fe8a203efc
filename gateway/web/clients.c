#include "gateway/web/clients.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "gateway/ipc/loop.h"
#include "gateway/web/reply.h"

enum {
    PAUSE_MICROSECONDS = 250 * 1000,
    EVICT_AFTER_SECONDS = 1, /* a younger connection's request may still be on its way */
    INPUT_MAX = WEB_HEADERS_MAX + WEB_BODY_MAX,
};

struct client {
    LIST_ENTRY(client) link;
    struct clients *clients;
    struct bufferevent *socket;
    struct evhttp_connection *connection;
    struct event *deadline;
    bool answering; /* from a whole request until its whole reply is sent */
    nfcgw_time waiting_since;
};

struct clients {
    struct gateway *gateway;
    struct clients_handler handler;
    struct evhttp *http;
    struct evhttp_bound_socket *bound; /* NULL while it does not listen */
    struct bufferevent *accepted;      /* not admitted yet; this holds a reference */
    struct event *admission, *resume;
    bool accept_failing;
    LIST_HEAD(, client) list;
    size_t count;
};

/* evhttp treats a timeout as a client that left, so a request that a route holds stays valid. */
static void disconnect(struct bufferevent *socket)
{
    bufferevent_trigger_event(socket, BEV_EVENT_READING | BEV_EVENT_TIMEOUT, 0);
}

static void on_deadline(evutil_socket_t unused, short what, void *context)
{
    const struct client *client = context;

    (void)unused, (void)what;
    disconnect(client->socket);
}

static void await_request(struct evhttp_request *answered, void *context)
{
    struct client *client = context;

    (void)answered;
    client->answering = false;
    client->waiting_since = nfcgw_now();
    loop_set_timeout(client->deadline, SECONDS(WEB_REQUEST_SECONDS));
}

static void on_output(struct evbuffer *output, const struct evbuffer_cb_info *change, void *context)
{
    const struct client *client = context;

    if (!client->answering)
        return;
    if (evbuffer_get_length(output) == 0)
        evtimer_del(client->deadline);
    else if (change->orig_size == 0)
        loop_set_timeout(client->deadline, SECONDS(WEB_REPLY_SECONDS));
}

/* evhttp has no limit on the line with a chunk's size, and spins once that fills the input. */
static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
    const struct client *client = context;

    (void)change;
    if (!client->answering && evbuffer_get_length(input) >= INPUT_MAX &&
        evbuffer_search_eol(input, NULL, NULL, EVBUFFER_EOL_LF).pos < 0)
        loop_set_timeout(client->deadline, 0);
}

static void client_free(struct client *client)
{
    evbuffer_remove_cb(bufferevent_get_input(client->socket), on_input, client);
    evbuffer_remove_cb(bufferevent_get_output(client->socket), on_output, client);
    loop_free_event(client->deadline);
    free(client);
}

static void on_request(struct evhttp_request *request, void *context)
{
    const struct clients *clients = context;
    struct client *client = NULL;

    LIST_FOREACH (client, &clients->list, link) {
        if (client->connection == evhttp_request_get_connection(request)) {
            client->answering = true;
            evtimer_del(client->deadline);
            evhttp_request_set_on_complete_cb(request, await_request, client);
        }
    }
    clients->handler.request(request, clients->handler.context);
}

static void on_close(struct evhttp_connection *connection, void *context)
{
    struct client *client = context;
    struct clients *clients = client->clients;

    clients->handler.closed(connection, clients->handler.context);
    LIST_REMOVE(client, link);
    clients->count--;
    client_free(client);
}

static bool client_new(struct clients *clients, struct bufferevent *socket,
                       struct evhttp_connection *connection)
{
    struct client *client = malloc(sizeof(*client));

    if (client == NULL)
        return false;
    *client = (struct client){.clients = clients, .socket = socket, .connection = connection};
    client->deadline = evtimer_new(gateway_base(clients->gateway), on_deadline, client);
    if (client->deadline == NULL ||
        evbuffer_add_cb(bufferevent_get_input(socket), on_input, client) == NULL ||
        evbuffer_add_cb(bufferevent_get_output(socket), on_output, client) == NULL) {
        client_free(client);
        return false;
    }
    /* evhttp goes on reading while it replies, so pipelined requests would pile up. */
    bufferevent_setwatermark(socket, EV_READ, 0, INPUT_MAX);
    /* However many clients send requests, a tap waits for one of them at most. */
    bufferevent_priority_set(socket, GATEWAY_PRIORITY_LOW);
    evhttp_connection_set_closecb(connection, on_close, client);
    LIST_INSERT_HEAD(&clients->list, client, link);
    clients->count++;
    await_request(NULL, client);
    return true;
}

/* Silent connections must not lock others out, so the oldest one gives up its place. */
static bool make_room(const struct clients *clients)
{
    nfcgw_time since = nfcgw_now() - SECONDS(EVICT_AFTER_SECONDS);
    const struct client *client = NULL, *oldest = NULL;

    if (clients->count < WEB_CLIENTS_MAX)
        return true;
    LIST_FOREACH (client, &clients->list, link) {
        if (!client->answering && client->waiting_since <= since) {
            oldest = client;
            since = client->waiting_since;
        }
    }
    if (oldest != NULL)
        disconnect(oldest->socket);
    return oldest != NULL;
}

static void admit(struct clients *clients)
{
    struct bufferevent *socket = clients->accepted;
    void *connection = NULL;

    if (socket == NULL)
        return;
    clients->accepted = NULL;
    /* In evhttp 2.1, only its callbacks' argument leads to a connection that has sent nothing. */
    bufferevent_getcb(socket, NULL, NULL, NULL, &connection);
    if (connection != NULL && !(make_room(clients) && client_new(clients, socket, connection))) {
        send(bufferevent_getfd(socket), busy_reply, strlen(busy_reply), MSG_NOSIGNAL);
        disconnect(socket);
    }
    bufferevent_decref(socket);
}

static void on_admission(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    admit(context);
}

static void on_resume(evutil_socket_t unused, short what, void *context)
{
    const struct clients *clients = context;

    (void)unused, (void)what;
    if (clients->bound != NULL)
        evconnlistener_enable(evhttp_bound_socket_get_listener(clients->bound));
}

/*
 * evhttp calls this for each client before it sets up the connection. Accepting pauses until the
 * other clients have had their turn, so that a flood of new ones cannot hold up the event loop.
 */
static struct bufferevent *on_accept(struct event_base *base, void *context)
{
    struct clients *clients = context;

    clients->accept_failing = false;
    clients->accepted = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);
    if (clients->accepted != NULL) {
        bufferevent_incref(clients->accepted);
        /* evhttp copies this for pipelined requests, and then resets it. */
        bufferevent_priority_set(clients->accepted, GATEWAY_PRIORITY_LOW);
    }
    evconnlistener_disable(evhttp_bound_socket_get_listener(clients->bound));
    event_active(clients->admission, EV_TIMEOUT, 0);
    event_active(clients->resume, EV_TIMEOUT, 0);
    return clients->accepted;
}

/* libevent passes a listener's error callback only the evhttp. A process has one web server. */
static struct clients *instance;

/* Without a free descriptor, the client stays in the listen queue and the loop would spin. */
static void on_accept_error(struct evconnlistener *listener, void *http)
{
    (void)http;
    if (!instance->accept_failing)
        gateway_warn(instance->gateway, "new web clients have to wait: %s", strerror(errno));
    instance->accept_failing = true;
    evconnlistener_disable(listener);
    loop_set_timeout(instance->resume, PAUSE_MICROSECONDS);
}

bool clients_listen(struct clients *clients, int fd)
{
    if (clients->bound != NULL)
        evhttp_del_accept_socket(clients->http, clients->bound);
    clients->bound = NULL;
    if (fd < 0)
        return true;

    struct evconnlistener *listener =
        evconnlistener_new(gateway_base(clients->gateway), NULL, NULL,
                           LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
    if (listener == NULL) {
        close(fd);
        return false;
    }
    evconnlistener_set_error_cb(listener, on_accept_error);
    clients->bound = evhttp_bind_listener(clients->http, listener);
    if (clients->bound == NULL)
        evconnlistener_free(listener);
    return clients->bound != NULL;
}

void clients_drop_all(struct clients *clients)
{
    admit(clients);
    for (struct client *client = LIST_FIRST(&clients->list), *next = NULL; client != NULL;
         client = next) {
        next = LIST_NEXT(client, link);
        disconnect(client->socket);
    }
}

struct clients *clients_new(struct gateway *gateway, struct clients_handler handler)
{
    struct clients *clients = malloc(sizeof(*clients));

    if (clients == NULL)
        return NULL;
    *clients =
        (struct clients){.gateway = gateway,
                         .handler = handler,
                         .http = evhttp_new(gateway_base(gateway)),
                         .admission = evtimer_new(gateway_base(gateway), on_admission, clients),
                         .resume = evtimer_new(gateway_base(gateway), on_resume, clients)};
    if (clients->http == NULL || clients->admission == NULL || clients->resume == NULL) {
        clients_free(clients);
        return NULL;
    }
    instance = clients;
    event_priority_set(clients->resume, GATEWAY_PRIORITY_LOW);
    evhttp_set_max_headers_size(clients->http, WEB_HEADERS_MAX);
    evhttp_set_max_body_size(clients->http, WEB_BODY_MAX);
    /* The handler refuses methods itself, since evhttp's refusal would lack our headers. */
    evhttp_set_allowed_methods(clients->http, UINT16_MAX);
    evhttp_set_bevcb(clients->http, on_accept, clients);
    evhttp_set_gencb(clients->http, on_request, clients);
    return clients;
}

void clients_free(struct clients *clients)
{
    if (clients == NULL)
        return;
    clients_drop_all(clients);
    if (clients->http != NULL)
        evhttp_free(clients->http);
    loop_free_event(clients->admission);
    loop_free_event(clients->resume);
    instance = NULL;
    free(clients);
}
