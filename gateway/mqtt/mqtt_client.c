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
#include "base/error.h"
#include "gateway/mqtt/mqtt_child.h"

enum {
    AT_LEAST_ONCE = 1,
    KEEPALIVE_SECONDS = 30,
    TICK_MS = 5000, /* how late a ping may be */
    VERIFY_PEER = 1,
};

struct mqtt_client {
    const struct credentials *credentials;
    struct mosquitto *client;
    int channel;
    bool disconnecting;
    char cause[NFCGW_MESSAGE_MAX]; /* the first error, which is the most specific */
};

/* X(name) stands for mosquitto_name. */
/* clang-format off */
#define LIBMOSQUITTO_CALLS(X) \
    X(lib_init) X(lib_cleanup) X(new) X(destroy) \
    X(int_option) X(will_set) X(username_pw_set) X(tls_set) X(tls_opts_set) \
    X(log_callback_set) X(connect_callback_set) X(publish_v5_callback_set) X(message_callback_set) \
    X(connect) X(disconnect) X(publish) X(subscribe) X(loop) X(socket) X(want_write) \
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

static void send_event(const struct mqtt_client *state, enum child_event_kind kind,
                       const char *cause)
{
    struct child_event event = {.kind = kind};
    const size_t length = strlen(cause);

    /* libmosquitto ends its messages with a full stop. */
    snprintf(event.cause, sizeof(event.cause), "%.*s",
             (int)(length - (length > 0 && cause[length - 1] == '.')), cause);
    send(state->channel, &event, sizeof(event), MSG_NOSIGNAL);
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

static void on_connect(struct mosquitto *client, void *context, int code)
{
    struct mqtt_client *state = context;

    if (code != MQTT_RC_SUCCESS) {
        set_error(state, "it refused the login: ",
                  code >= MQTT_RC_UNSPECIFIED ? mosq.reason_string(code)
                                              : mosq.connack_string(code));
        return;
    }
    (void)client;
    send_event(state, CHILD_CONNECTED, "");
}

static void on_publish(struct mosquitto *client, void *context, int id, int code,
                       const mosquitto_property *properties)
{
    const struct mqtt_client *state = context;

    (void)id, (void)properties;
    if (state->disconnecting)
        mosq.disconnect(client);
    else if (code >= MQTT_RC_UNSPECIFIED)
        send_event(state, CHILD_REFUSED, mosq.reason_string(code));
    else
        send_event(state, CHILD_ACCEPTED, "");
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    const struct mqtt_client *state = context;
    struct child_event event = {
        .kind = CHILD_MESSAGE, .retained = message->retain, .length = (size_t)message->payloadlen};

    (void)client;
    if (event.length > MQTT_PAYLOAD_MAX || strlen(message->topic) >= sizeof(event.topic.text))
        return;
    memcpy(event.topic.text, message->topic, strlen(message->topic));
    if (event.length > 0)
        memcpy(event.payload, message->payload, event.length);
    send(state->channel, &event, sizeof(event), MSG_NOSIGNAL);
}

/* Without this callback, OpenSSL would prompt for a key's passphrase on the terminal. */
static int no_passphrase(char *passphrase, int capacity, int writing, void *context)
{
    (void)writing, (void)context;
    if (capacity > 0)
        passphrase[0] = '\0';
    return 0;
}

static const char *or_null(const char *text)
{
    return text[0] != '\0' ? text : NULL;
}

/* libmosquitto checks the host name whenever it checks the chain. */
static int set_tls(struct mosquitto *client, const struct config_mqtt *settings)
{
    const int result = mosq.tls_opts_set(client, VERIFY_PEER, NULL, NULL);

    if (result != MOSQ_ERR_SUCCESS)
        return result;
    if (settings->ca_file[0] == '\0')
        return mosq.int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, true);
    return mosq.tls_set(client, settings->ca_file, NULL, or_null(settings->cert_file),
                        or_null(settings->key_file), no_passphrase);
}

static int connect_client(struct mosquitto *client, const struct credentials *credentials)
{
    const struct config_mqtt *settings = credentials->settings;

    mosq.log_callback_set(client, on_log);
    mosq.connect_callback_set(client, on_connect);
    mosq.publish_v5_callback_set(client, on_publish);
    mosq.message_callback_set(client, on_message);
    mosq.int_option(client, MOSQ_OPT_TCP_NODELAY, true);
    mosq.int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                    settings->version == MQTT_VERSION_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);

    int result = mosq.will_set(client, topic_of_gateway(credentials, "status").text,
                               (int)strlen(STATUS_OFFLINE), STATUS_OFFLINE, AT_LEAST_ONCE, true);
    if (result == MOSQ_ERR_SUCCESS)
        result = mosq.username_pw_set(client, or_null(settings->username), credentials->password);
    if (result == MOSQ_ERR_SUCCESS && settings->tls)
        result = set_tls(client, settings);
    if (result == MOSQ_ERR_SUCCESS)
        result = mosq.connect(client, settings->host, (int)settings->port, KEEPALIVE_SECONDS);
    return result;
}

static int publish(const struct mqtt_client *state, const struct publish_header *header,
                   const char *payload, size_t length)
{
    if (header->subscribe)
        return mosq.subscribe(state->client, NULL, header->topic.text, AT_LEAST_ONCE);

    const int result = mosq.publish(state->client, NULL, header->topic.text, (int)length, payload,
                                    AT_LEAST_ONCE, header->retain);

    /* An oversize message would fail again after a reconnect, so report it as refused. */
    if (result != MOSQ_ERR_OVERSIZE_PACKET || state->disconnecting)
        return result;
    send_event(state, CHILD_REFUSED, "it is over the broker's size limit");
    return MOSQ_ERR_SUCCESS;
}

static int handle_command(struct mqtt_client *state)
{
    const ssize_t size = recv(state->channel, NULL, 0, MSG_PEEK | MSG_TRUNC);

    /* EOF: the supervisor died. Send no DISCONNECT, so that the broker publishes our Last Will. */
    if (size <= 0)
        return MOSQ_ERR_CONN_LOST;
    if (size < (ssize_t)sizeof(struct publish_header)) {
        const struct publish_header status = {topic_of_gateway(state->credentials, "status"), true,
                                              false};

        state->disconnecting = true;
        return publish(state, &status, STATUS_OFFLINE, strlen(STATUS_OFFLINE));
    }

    struct publish_header *header = malloc((size_t)size);
    int result = MOSQ_ERR_ERRNO;
    if (header != NULL && recv(state->channel, header, (size_t)size, 0) == size)
        result = publish(state, header, (const char *)(header + 1), (size_t)size - sizeof(*header));
    free(header);
    return result;
}

static int loop_once(struct mqtt_client *state)
{
    struct mosquitto *client = state->client;
    struct pollfd waits[] = {
        {mosq.socket(client), mosq.want_write(client) ? POLLIN | POLLOUT : POLLIN, 0},
        {state->disconnecting ? -1 : state->channel, POLLIN, 0},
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
        return "it closed the connection";
    return mosq.strerror(result);
}

void mqtt_client_run(const struct credentials *credentials, int channel)
{
    struct mqtt_client state = {.credentials = credentials, .channel = channel};
    char client_id[sizeof("nfcgw-") + MQTT_ID_MAX];
    struct nfcgw_error error;

    if (libmosquitto_load(&error) != NFCGW_OK) {
        send_event(&state, CHILD_ENDED, error.message);
        return;
    }
    snprintf(client_id, sizeof(client_id), "nfcgw-%s", credentials->id);
    mosq.lib_init();
    state.client = mosq.new(client_id, true, &state);

    int result = state.client != NULL ? connect_client(state.client, credentials) : MOSQ_ERR_ERRNO;
    while (result == MOSQ_ERR_SUCCESS)
        result = loop_once(&state);
    set_error(&state, "", describe_error(result));
    send_event(&state, CHILD_ENDED, state.cause);
    mosq.destroy(state.client);
    mosq.lib_cleanup();
}
