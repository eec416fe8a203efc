#include "tests/bench/gateway/broker.h"

#include <arpa/inet.h>
#include <errno.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"

enum {
    TIMEOUT_S = 20,
    RETRY_MS = 10,
    KEEPALIVE_S = 600,
    SUBSCRIBER_WINDOW = 1000,
    PACKETS_PER_TURN = 256,
    ROUND_TRIPS = 15,
};

static void check(int result)
{
    if (result != MOSQ_ERR_SUCCESS)
        give_up("the benchmark's MQTT client failed: %s", mosquitto_strerror(result));
}

static void on_acknowledged(struct mosquitto *client, void *context, int id)
{
    (void)client, (void)id;
    *(bool *)context = true;
}

/* Returns the time until the broker's PUBACK. Uses up the client's user data. */
static nfcgw_time ping(struct mosquitto *client)
{
    const nfcgw_time start = nfcgw_now();
    bool acknowledged = false;

    mosquitto_user_data_set(client, &acknowledged);
    mosquitto_publish_callback_set(client, on_acknowledged);
    check(mosquitto_publish(client, NULL, "ping", 0, NULL, 1, false));
    while (!acknowledged) {
        if (nfcgw_now() > start + SECONDS(TIMEOUT_S))
            give_up("mosquitto does not answer");
        check(mosquitto_loop(client, RETRY_MS, 1));
    }
    mosquitto_user_data_set(client, NULL);
    return nfcgw_now() - start;
}

/* The session never expires. Retries while the broker starts. */
static struct mosquitto *client_connect(const char *id, unsigned port)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(TIMEOUT_S);
    struct mosquitto *client = mosquitto_new(id, false, NULL);
    mosquitto_property *session = NULL;
    int result = MOSQ_ERR_SUCCESS;

    if (client == NULL)
        give_up("out of memory");
    check(mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5));
    check(mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, true));
    check(mosquitto_int_option(client, MOSQ_OPT_RECEIVE_MAXIMUM, SUBSCRIBER_WINDOW));
    check(mosquitto_property_add_int32(&session, MQTT_PROP_SESSION_EXPIRY_INTERVAL, UINT32_MAX));
    while ((result = mosquitto_connect_bind_v5(client, "127.0.0.1", (int)port, KEEPALIVE_S, NULL,
                                               session)) != MOSQ_ERR_SUCCESS &&
           nfcgw_now() < until)
        sleep_until(nfcgw_now() + MILLISECONDS(RETRY_MS));
    check(result);
    mosquitto_property_free_all(&session);
    return client;
}

nfcgw_time broker_round_trip(unsigned port)
{
    struct mosquitto *client = client_connect("ping", port);
    nfcgw_time times[ROUND_TRIPS];

    for (size_t i = 0; i < ROUND_TRIPS; i++)
        times[i] = ping(client);
    mosquitto_destroy(client);
    return percentile(times, ROUND_TRIPS, 50);
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    struct broker *broker = context;

    (void)client;
    broker->received(broker, message->topic, message->payloadlen > 0 ? message->payload : "");
}

static void launch(struct broker *broker)
{
    process_start_logged(&broker->process,
                         (const char *[]){"/usr/sbin/mosquitto", "-c", broker->config, NULL},
                         broker->log);
    broker->subscriber = client_connect("subscriber", broker->port);
}

static void listen_to_messages(struct broker *broker)
{
    mosquitto_user_data_set(broker->subscriber, broker);
    mosquitto_message_callback_set(broker->subscriber, on_message);
}

void broker_start(struct broker *broker)
{
    launch(broker);
    listen_to_messages(broker);
}

/* With SO_REUSEADDR on both, mosquitto can listen where this socket is merely bound. */
static void reserve_port(struct broker *broker)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0 || bind(fd, (struct sockaddr *)&address, size) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) != 0)
        give_up("cannot reserve a port: %s", strerror(errno));
    broker->reservation = fd;
    broker->port = ntohs(address.sin_port);
}

void broker_open(struct broker *broker, const char *directory, unsigned window)
{
    struct nfcgw_error error;

    signal(SIGPIPE, SIG_IGN);
    mosquitto_lib_init();
    reserve_port(broker);
    must(path_format(broker->config, &error, "%s/mosquitto.conf", directory), &error);
    must(path_format(broker->log, &error, "%s/mosquitto.log", directory), &error);

    /* By default mosquitto drops what exceeds 1,000 messages for one subscriber. */
    FILE *file = text_file_create(broker->config);
    fprintf(file,
            "user root\nlistener %u 127.0.0.1\nallow_anonymous true\nlog_type error\n"
            "persistence true\npersistence_location %s/\nmax_queued_messages 0\n"
            "max_inflight_messages %u\n",
            broker->port, directory, window);
    text_file_close(file, broker->config);

    launch(broker);
    check(mosquitto_subscribe(broker->subscriber, NULL, "nfcgw/#", 1));
    ping(broker->subscriber);
    listen_to_messages(broker);
}

/* Reads up to the broker's EOF: an acknowledgement that it missed would cause a repeat. */
static void subscriber_leave(struct broker *broker)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(TIMEOUT_S);
    struct pollfd input = {.fd = mosquitto_socket(broker->subscriber), .events = POLLIN};
    char unread[PROCESS_LINE_MAX];

    shutdown(input.fd, SHUT_WR);
    while (poll_until(&input, 1, until) > 0 && read(input.fd, unread, sizeof(unread)) > 0)
        continue;
    mosquitto_destroy(broker->subscriber);
    broker->subscriber = NULL;
}

void broker_stop(struct broker *broker)
{
    subscriber_leave(broker);
    if (process_finish(&broker->process, SIGTERM) != 0)
        give_up("mosquitto did not end cleanly");
}

void broker_close(struct broker *broker)
{
    broker_stop(broker);
    close(broker->reservation);
    mosquitto_lib_cleanup();
}

struct pollfd broker_pollfd(const struct broker *broker)
{
    if (broker->subscriber == NULL)
        return (struct pollfd){.fd = -1};
    return (struct pollfd){.fd = mosquitto_socket(broker->subscriber), .events = POLLIN};
}

void broker_serve(const struct broker *broker)
{
    struct pollfd input = broker_pollfd(broker);

    for (size_t i = 0; i < PACKETS_PER_TURN && poll(&input, 1, 0) > 0; i++)
        check(mosquitto_loop(broker->subscriber, 0, 1));
    if (broker->subscriber != NULL && mosquitto_want_write(broker->subscriber))
        check(mosquitto_loop_write(broker->subscriber, 1));
}
