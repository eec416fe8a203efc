/* The MQTT client, which runs in the MQTT child and makes all calls to libmosquitto. */
#include <dlfcn.h>
#include <errno.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <nss.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "gateway/ipc/channel.h"
#include "gateway/mqtt/mqtt_child.h"

enum {
    AT_MOST_ONCE = 0,
    AT_LEAST_ONCE = 1,
    KEEPALIVE_SECONDS = 30,
    TICK_MS = 5000, /* how late a ping may be */
    VERIFY_PEER = 1,
    OFFLINE_SLOT = WINDOW_MAX,
};

struct mqtt_client {
    const struct credentials *credentials;
    struct mosquitto *client;
    struct broker_limits limits;
    int packet_ids[WINDOW_MAX + 1]; /* by slot: the id that its answer will carry, or 0 */
    bool disconnecting;
    char cause[NFCGW_MESSAGE_MAX]; /* the first error, which is the most specific */
};

/* X(name) stands for mosquitto_name. */
/* clang-format off */
#define LIBMOSQUITTO_CALLS(X) \
    X(lib_init) X(lib_cleanup) X(new) X(destroy) \
    X(int_option) X(will_set) X(username_pw_set) X(tls_set) X(tls_opts_set) \
    X(log_callback_set) X(connect_v5_callback_set) X(disconnect_callback_set) \
    X(publish_v5_callback_set) X(subscribe_callback_set) X(unsubscribe_callback_set) \
    X(message_callback_set) X(connect) X(disconnect) X(publish_v5) X(subscribe) X(unsubscribe) \
    X(property_add_int32) X(property_read_byte) X(property_read_int16) X(property_free_all) \
    X(loop) X(socket) X(want_write) \
    X(strerror) X(reason_string) X(connack_string)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare. */
#define LIBMOSQUITTO_MEMBER(name) __typeof__(mosquitto_##name) *name;

static struct {
    LIBMOSQUITTO_CALLS(LIBMOSQUITTO_MEMBER)
} mosq;

#ifdef STATIC_PROGRAM
#define LOOK_UP(name) mosq.name = mosquitto_##name;

static enum nfcgw_status libmosquitto_load(struct nfcgw_error *error)
{
    LIBMOSQUITTO_CALLS(LOOK_UP)
    /* These two are built in. Any other in nsswitch.conf would load a module of a foreign libc. */
    if (__nss_configure_lookup("hosts", "files dns") != 0)
        return FAIL_MEMORY(error);
    return NFCGW_OK;
}
#else
#define LOOK_UP(name)                                                                              \
    mosq.name = __extension__(__typeof__(mosq.name)) dlsym(handle, "mosquitto_" #name);            \
    complete &= mosq.name != NULL;

/*
 * Linking libmosquitto would load OpenSSL too and double every command's start-up time, although
 * only the MQTT child needs it. It stays loaded until the process exits.
 */
static enum nfcgw_status libmosquitto_load(struct nfcgw_error *error)
{
    void *handle = dlopen("libmosquitto.so.1", RTLD_NOW);
    bool complete = true;

    if (handle == NULL)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "%s; install libmosquitto", dlerror());
    LIBMOSQUITTO_CALLS(LOOK_UP)
    if (!complete)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "libmosquitto is too old; install version 2");
    return NFCGW_OK;
}
#endif

static void send_event(const struct child_event *event)
{
    send(CHILD_CHANNEL, event, offsetof(struct child_event, text) + event->length, MSG_NOSIGNAL);
}

static void send_result(const struct mqtt_client *state, enum child_event_kind kind, size_t slot,
                        const char *cause)
{
    struct child_event event = {.kind = kind,
                                .slot = slot,
                                .limits = state->limits,
                                .length = strnlen(cause, NFCGW_MESSAGE_MAX)};

    /* libmosquitto ends its messages with a full stop. */
    if (event.length > 0 && cause[event.length - 1] == '.')
        event.length--;
    memcpy(event.text, cause, event.length);
    send_event(&event);
}

/* With `discard`, closing the socket drops what it has yet to transmit, such as a stale tap. */
static void set_linger(struct mosquitto *client, bool discard)
{
    setsockopt(mosq.socket(client), SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = discard},
               sizeof(struct linger));
}

static int usual_qos(const struct mqtt_client *state)
{
    return state->limits.no_qos ? AT_MOST_ONCE : (int)state->credentials->settings->qos;
}

static bool may_retain(const struct mqtt_client *state)
{
    return !state->limits.no_retain && state->credentials->settings->retain;
}

static void set_error(struct mqtt_client *state, const char *context, const char *cause)
{
    if (state->cause[0] == '\0')
        snprintf(state->cause, sizeof(state->cause), "%s%s", context, cause);
}

/* libmosquitto gives the details of a TLS failure only through its log. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text)
{
    const char *last_colon = strrchr(text, ':');
    const char *reason = last_colon != NULL ? last_colon + strspn(last_colon, ": ") : text;

    (void)client;
    if (level == MOSQ_LOG_ERR)
        set_error(context, strstr(text, "OpenSSL") != NULL ? "TLS: " : "", reason);
}

static void on_connect(struct mosquitto *client, void *context, int code, int flags,
                       const mosquitto_property *properties)
{
    struct mqtt_client *state = context;
    uint16_t receive_maximum = WINDOW_MAX;
    uint8_t retain = true;
    uint8_t qos = AT_LEAST_ONCE;

    (void)flags;
    mosq.property_read_int16(properties, MQTT_PROP_RECEIVE_MAXIMUM, &receive_maximum, false);
    mosq.property_read_byte(properties, MQTT_PROP_RETAIN_AVAILABLE, &retain, false);
    mosq.property_read_byte(properties, MQTT_PROP_MAXIMUM_QOS, &qos, false);
    /* Such a broker refuses the login because of our Last Will. */
    state->limits.no_retain |= !retain || code == MQTT_RC_RETAIN_NOT_SUPPORTED;
    state->limits.no_qos |= qos == AT_MOST_ONCE || code == MQTT_RC_QOS_NOT_SUPPORTED;
    if (code != MQTT_RC_SUCCESS) {
        set_error(state, "it refused the login: ",
                  code >= MQTT_RC_UNSPECIFIED ? mosq.reason_string(code)
                                              : mosq.connack_string(code));
        return;
    }
    /* Receive Maximum does not count messages of QoS 0. */
    if (receive_maximum == 0 || receive_maximum > WINDOW_MAX || usual_qos(state) == AT_MOST_ONCE)
        receive_maximum = WINDOW_MAX;
    set_linger(client, true);
    send_event(&(struct child_event){
        .kind = CHILD_CONNECTED, .window = receive_maximum, .limits = state->limits});
}

static void on_disconnect(struct mosquitto *client, void *context, int code)
{
    (void)client;
    if (code == MQTT_RC_SESSION_TAKEN_OVER)
        set_error(context, CAUSE_CLOSED ": ", "another gateway has the same id; set id in [mqtt]");
    else if (code >= MQTT_RC_UNSPECIFIED)
        set_error(context, CAUSE_CLOSED ": ", mosq.reason_string(code));
}

static void answer(struct mqtt_client *state, int packet_id, int code)
{
    size_t slot = 0;

    while (slot <= OFFLINE_SLOT && state->packet_ids[slot] != packet_id)
        slot++;
    if (slot > OFFLINE_SLOT || packet_id == 0)
        return;
    state->packet_ids[slot] = 0;
    if (slot == OFFLINE_SLOT) {
        set_linger(state->client, false);
        mosq.disconnect(state->client);
    } else if (code >= MQTT_RC_UNSPECIFIED) {
        send_result(state, CHILD_REFUSED, slot, mosq.reason_string(code));
    } else {
        send_result(state, CHILD_ACCEPTED, slot, "");
    }
}

static void on_publish(struct mosquitto *client, void *context, int id, int code,
                       const mosquitto_property *properties)
{
    (void)client, (void)properties;
    answer(context, id, code);
}

static void on_subscribe(struct mosquitto *client, void *context, int id, int count,
                         const int *codes)
{
    (void)client;
    answer(context, id, count > 0 ? codes[0] : MQTT_RC_UNSPECIFIED);
}

static void on_unsubscribe(struct mosquitto *client, void *context, int id)
{
    (void)client;
    answer(context, id, MQTT_RC_SUCCESS);
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    struct child_event event = {
        .kind = CHILD_MESSAGE, .retained = message->retain, .length = (size_t)message->payloadlen};

    (void)client, (void)context;
    if (event.length > MQTT_PAYLOAD_MAX || strlen(message->topic) >= sizeof(event.topic.text))
        return;
    memcpy(event.topic.text, message->topic, strlen(message->topic));
    if (event.length > 0)
        memcpy(event.text, message->payload, event.length);
    send_event(&event);
}

/* Without this callback, OpenSSL would prompt for a key's passphrase on the terminal. */
static int no_passphrase(char *passphrase, int capacity, int writing, void *context)
{
    (void)writing, (void)context;
    if (capacity > 0)
        passphrase[0] = '\0';
    return 0;
}

/* libmosquitto checks the host name whenever it checks the chain. */
static int set_tls(struct mosquitto *client, const struct config_mqtt *settings)
{
    const int result = mosq.tls_opts_set(client, VERIFY_PEER, NULL, NULL);

    if (result != MOSQ_ERR_SUCCESS)
        return result;
    if (settings->ca_file[0] == '\0')
        return mosq.int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, true);
    return mosq.tls_set(client, settings->ca_file, NULL, text_or_null(settings->cert_file),
                        text_or_null(settings->key_file), no_passphrase);
}

static int connect_client(const struct mqtt_client *state)
{
    struct mosquitto *client = state->client;
    const struct credentials *credentials = state->credentials;
    const struct config_mqtt *settings = credentials->settings;

    mosq.log_callback_set(client, on_log);
    mosq.connect_v5_callback_set(client, on_connect);
    mosq.disconnect_callback_set(client, on_disconnect);
    mosq.subscribe_callback_set(client, on_subscribe);
    mosq.unsubscribe_callback_set(client, on_unsubscribe);
    mosq.publish_v5_callback_set(client, on_publish);
    mosq.message_callback_set(client, on_message);
    mosq.int_option(client, MOSQ_OPT_SEND_MAXIMUM, WINDOW_MAX);
    /* mosquitto drops the retained messages that exceed this plus its max_queued_messages. */
    mosq.int_option(client, MOSQ_OPT_RECEIVE_MAXIMUM, UINT16_MAX);
    mosq.int_option(client, MOSQ_OPT_TCP_NODELAY, true);
    mosq.int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                    settings->version == MQTT_VERSION_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);

    int result = mosq.will_set(client, topic_of_gateway(credentials, "status").text,
                               (int)strlen(STATUS_OFFLINE), STATUS_OFFLINE, usual_qos(state),
                               may_retain(state));
    if (result == MOSQ_ERR_SUCCESS)
        result =
            mosq.username_pw_set(client, text_or_null(settings->username), credentials->password);
    if (result == MOSQ_ERR_SUCCESS && settings->tls)
        result = set_tls(client, settings);
    if (result == MOSQ_ERR_SUCCESS)
        result = mosq.connect(client, settings->host, (int)settings->port, KEEPALIVE_SECONDS);
    return result;
}

/* libmosquitto cannot send a ping on request, but a broker answers any UNSUBSCRIBE too. */
static int probe(struct mqtt_client *state, size_t slot)
{
    return mosq.unsubscribe(state->client, &state->packet_ids[slot],
                            topic_of_gateway(state->credentials, "probe").text);
}

static int publish(struct mqtt_client *state, const struct child_command *command,
                   const char *payload, size_t length)
{
    const bool live = command->kind == SEND_LIVE;
    const bool retain = !live && command->kind != SEND_EVENT && may_retain(state);
    const nfcgw_time left = command->expires - nfcgw_now();
    mosquitto_property *properties = NULL;
    int qos = usual_qos(state);
    int result = MOSQ_ERR_SUCCESS;
    int id = 0;

    if (live && left <= 0) {
        send_result(state, CHILD_EXPIRED, command->slot, "");
        return MOSQ_ERR_SUCCESS;
    }
    /* The broker must not keep a tap for an absent subscriber, and 3.1.1 has no expiry. */
    if (live && state->credentials->settings->version == MQTT_VERSION_5)
        result = mosq.property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
                                         (uint32_t)MAX(left / SECONDS(1), 1));
    else if (live)
        qos = AT_MOST_ONCE;
    if (result == MOSQ_ERR_SUCCESS)
        result = mosq.publish_v5(state->client, &id, command->topic.text, (int)length, payload, qos,
                                 retain, properties);
    mosq.property_free_all(&properties);

    /* An oversize message would fail again after a reconnect, so report it as refused. */
    if (result == MOSQ_ERR_OVERSIZE_PACKET && !state->disconnecting) {
        send_result(state, CHILD_REFUSED, command->slot, "it is over the broker's size limit");
        return MOSQ_ERR_SUCCESS;
    }
    /* QoS 0 has no acknowledgement, but the answer to a later request shows that it arrived. */
    if (result == MOSQ_ERR_SUCCESS && qos == AT_MOST_ONCE)
        return probe(state, command->slot);
    state->packet_ids[command->slot] = id;
    return result;
}

static int execute(struct mqtt_client *state, struct child_command *command, size_t length)
{
    switch (command->kind) {
    case SEND_SUBSCRIBE:
        return mosq.subscribe(state->client, &state->packet_ids[command->slot], command->topic.text,
                              usual_qos(state));
    case SEND_PROBE:
        return probe(state, command->slot);
    case SEND_DISCONNECT:
        state->disconnecting = true;
        command->slot = OFFLINE_SLOT;
        command->topic = topic_of_gateway(state->credentials, "status");
        return publish(state, command, STATUS_OFFLINE, strlen(STATUS_OFFLINE));
    default:
        return publish(state, command, (const char *)(command + 1), length);
    }
}

static int handle_command(struct mqtt_client *state)
{
    const ssize_t size = recv(CHILD_CHANNEL, NULL, 0, MSG_PEEK | MSG_TRUNC);

    /* EOF: the supervisor died. Send no DISCONNECT, so that the broker publishes our Last Will. */
    if (size < (ssize_t)sizeof(struct child_command))
        return MOSQ_ERR_CONN_LOST;

    struct child_command *command = malloc((size_t)size);
    int result = MOSQ_ERR_ERRNO;
    if (command != NULL && recv(CHILD_CHANNEL, command, (size_t)size, 0) == size)
        result = execute(state, command, (size_t)size - sizeof(*command));
    free(command);
    return result;
}

static int loop_once(struct mqtt_client *state)
{
    struct mosquitto *client = state->client;
    struct pollfd waits[] = {
        {mosq.socket(client), mosq.want_write(client) ? POLLIN | POLLOUT : POLLIN, 0},
        {state->disconnecting ? -1 : CHILD_CHANNEL, POLLIN, 0},
    };

    if (waits[0].fd < 0)
        return MOSQ_ERR_CONN_LOST;
    if (poll(waits, COUNT_OF(waits), TICK_MS) < 0 && errno != EINTR)
        return MOSQ_ERR_ERRNO;

    const int result = mosq.loop(client, 0, 1);
    if (result != MOSQ_ERR_SUCCESS)
        return result;
    /* After a reset during the TLS handshake, libmosquitto would retry forever. */
    if ((waits[0].revents & (POLLHUP | POLLERR)) != 0)
        return MOSQ_ERR_CONN_LOST;
    return waits[1].revents != 0 ? handle_command(state) : MOSQ_ERR_SUCCESS;
}

static const char *describe_error(int result)
{
    if (result == MOSQ_ERR_EAI)
        return "its name cannot be resolved";
    if (result == MOSQ_ERR_KEEPALIVE)
        return "it stopped answering";
    /* Timing decides which of these occurs. With one text, the outage is logged once. */
    if (result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_NO_CONN ||
        (result == MOSQ_ERR_ERRNO && (errno == ECONNRESET || errno == EPIPE)))
        return CAUSE_CLOSED;
    return mosq.strerror(result);
}

void mqtt_client_run(const struct credentials *credentials, struct broker_limits limits)
{
    struct mqtt_client state = {.credentials = credentials, .limits = limits};
    char client_id[sizeof("nfcgw-") + MQTT_ID_MAX];
    struct nfcgw_error error;

    if (libmosquitto_load(&error) != NFCGW_OK) {
        send_result(&state, CHILD_ENDED, 0, error.message);
        return;
    }
    snprintf(client_id, sizeof(client_id), "nfcgw-%s", credentials->id);
    mosq.lib_init();
    state.client = mosq.new(client_id, true, &state);

    int result = state.client != NULL ? connect_client(&state) : MOSQ_ERR_ERRNO;
    while (result == MOSQ_ERR_SUCCESS)
        result = loop_once(&state);
    set_error(&state, "", describe_error(result));
    send_result(&state, CHILD_ENDED, 0, state.cause);
    mosq.destroy(state.client);
    mosq.lib_cleanup();
}
