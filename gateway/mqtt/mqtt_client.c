#include "gateway/mqtt/mqtt_client.h"

#include <errno.h>
#include <mqtt_protocol.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "base/bytes.h"
#include "gateway/mqtt/libmosquitto.h"
#include "gateway/mqtt/mqtt_child.h"

enum {
    AT_LEAST_ONCE = 1,
    KEEPALIVE_SECONDS = 30,
    TICK_MS = 5000, /* how late a ping may be */
    VERIFY_PEER = 1,
};

struct broker {
    const struct account *account;
    struct mosquitto *client;
    int channel;
    bool dismissed;
    char cause[NFCGW_MESSAGE_MAX]; /* the first sign of trouble, which is the most exact */
};

static struct libmosquitto library;

static void tell(const struct broker *broker, enum news_kind kind, const char *cause)
{
    struct news news = {.kind = kind};
    const size_t length = strlen(cause);

    /* libmosquitto ends its messages with a full stop. */
    snprintf(news.cause, sizeof(news.cause), "%.*s",
             (int)(length - (length > 0 && cause[length - 1] == '.')), cause);
    send(broker->channel, &news, sizeof(news), MSG_NOSIGNAL);
}

static void blame(struct broker *broker, const char *context, const char *cause)
{
    if (broker->cause[0] == '\0')
        snprintf(broker->cause, sizeof(broker->cause), "%s%s", context, cause);
}

/* The details of a TLS failure come only this way. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text)
{
    const char *last_colon = strrchr(text, ':');
    const char *reason = last_colon != NULL ? last_colon + strspn(last_colon, ": ") : text;

    (void)client;
    if (level == MOSQ_LOG_ERR)
        blame(context, strstr(text, "OpenSSL") != NULL ? "TLS: " : "", reason);
}

static void on_connect(struct mosquitto *client, void *context, int code)
{
    struct broker *broker = context;

    if (code != MQTT_RC_SUCCESS) {
        blame(broker, "it refused the login: ",
              code >= MQTT_RC_UNSPECIFIED ? library.reason_string(code)
                                          : library.connack_string(code));
        return;
    }
    if (broker->account->settings->discovery)
        library.subscribe(client, NULL, topic_of_birth(broker->account).text, AT_LEAST_ONCE);
    tell(broker, NEWS_CONNECTED, "");
}

static void on_publish(struct mosquitto *client, void *context, int id, int code,
                       const mosquitto_property *properties)
{
    const struct broker *broker = context;

    (void)id, (void)properties;
    if (broker->dismissed)
        library.disconnect(client);
    else if (code >= MQTT_RC_UNSPECIFIED)
        tell(broker, NEWS_REFUSED, library.reason_string(code));
    else
        tell(broker, NEWS_ACCEPTED, "");
}

/* A retained message is old news, and each connection starts with discovery anyway. */
static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    (void)client;
    if (!message->retain && message->payloadlen == (int)strlen(STATUS_ONLINE) &&
        memcmp(message->payload, STATUS_ONLINE, strlen(STATUS_ONLINE)) == 0)
        tell(context, NEWS_BIRTH, "");
}

/* Or OpenSSL would ask for one at the terminal. */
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
    const int result = library.tls_opts_set(client, VERIFY_PEER, NULL, NULL);

    if (result != MOSQ_ERR_SUCCESS)
        return result;
    if (settings->ca_file[0] == '\0')
        return library.int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, true);
    return library.tls_set(client, settings->ca_file, NULL, or_null(settings->cert_file),
                           or_null(settings->key_file), no_passphrase);
}

static int connect_client(struct mosquitto *client, const struct account *account)
{
    const struct config_mqtt *settings = account->settings;

    library.log_callback_set(client, on_log);
    library.connect_callback_set(client, on_connect);
    library.publish_v5_callback_set(client, on_publish);
    library.message_callback_set(client, on_message);
    library.int_option(client, MOSQ_OPT_TCP_NODELAY, true);
    library.int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                       settings->version == MQTT_VERSION_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);

    int result = library.will_set(client, topic_of_gateway(account, "status").text,
                                  (int)strlen(STATUS_OFFLINE), STATUS_OFFLINE, AT_LEAST_ONCE, true);
    if (result == MOSQ_ERR_SUCCESS)
        result = library.username_pw_set(client, or_null(settings->username), account->password);
    if (result == MOSQ_ERR_SUCCESS && settings->tls)
        result = set_tls(client, settings);
    if (result == MOSQ_ERR_SUCCESS)
        result = library.connect(client, settings->host, (int)settings->port, KEEPALIVE_SECONDS);
    return result;
}

static int publish(const struct broker *broker, const struct envelope *envelope,
                   const char *payload, size_t length)
{
    const int result = library.publish(broker->client, NULL, envelope->topic.text, (int)length,
                                       payload, AT_LEAST_ONCE, envelope->retain);

    /* Another connection would fare no better with this one. */
    if (result != MOSQ_ERR_OVERSIZE_PACKET || broker->dismissed)
        return result;
    tell(broker, NEWS_REFUSED, "it is over the broker's size limit");
    return MOSQ_ERR_SUCCESS;
}

static int take_order(struct broker *broker)
{
    const ssize_t size = recv(broker->channel, NULL, 0, MSG_PEEK | MSG_TRUNC);

    /* The supervisor has died, which is for the will to tell. */
    if (size <= 0)
        return MOSQ_ERR_CONN_LOST;
    if (size < (ssize_t)sizeof(struct envelope)) {
        const struct envelope status = {topic_of_gateway(broker->account, "status"), true};

        broker->dismissed = true;
        return publish(broker, &status, STATUS_OFFLINE, strlen(STATUS_OFFLINE));
    }

    struct envelope *envelope = malloc((size_t)size);
    int result = MOSQ_ERR_ERRNO;
    if (envelope != NULL && recv(broker->channel, envelope, (size_t)size, 0) == size)
        result = publish(broker, envelope, (const char *)(envelope + 1),
                         (size_t)size - sizeof(*envelope));
    free(envelope);
    return result;
}

static int take_turn(struct broker *broker)
{
    struct mosquitto *client = broker->client;
    struct pollfd waits[] = {
        {library.socket(client), library.want_write(client) ? POLLIN | POLLOUT : POLLIN, 0},
        {broker->dismissed ? -1 : broker->channel, POLLIN, 0},
    };

    if (waits[0].fd < 0)
        return MOSQ_ERR_CONN_LOST;
    if (poll(waits, COUNT_OF(waits), TICK_MS) < 0 && errno != EINTR)
        return MOSQ_ERR_ERRNO;

    const int result = library.loop(client, 0, 1);
    if (result != MOSQ_ERR_SUCCESS)
        return result;
    /* libmosquitto takes a reset during the TLS handshake for a reason to try on and on. */
    if ((waits[0].revents & (POLLHUP | POLLERR)) != 0)
        return MOSQ_ERR_CONN_LOST;
    return waits[1].revents != 0 ? take_order(broker) : MOSQ_ERR_SUCCESS;
}

static const char *explain(int result)
{
    if (result == MOSQ_ERR_EAI)
        return "its name cannot be resolved";
    if (result == MOSQ_ERR_KEEPALIVE)
        return "it stopped answering";
    /* Which of these comes is a matter of timing, and must not pass for a new cause. */
    if (result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_NO_CONN ||
        (result == MOSQ_ERR_ERRNO && (errno == ECONNRESET || errno == EPIPE)))
        return "it closed the connection";
    return library.strerror(result);
}

void broker_run(const struct account *account, int channel)
{
    struct broker broker = {.account = account, .channel = channel};
    char client_id[sizeof("nfcgw-") + MQTT_ID_MAX];
    struct nfcgw_error error;

    if (libmosquitto_load(&library, &error) != NFCGW_OK) {
        tell(&broker, NEWS_ENDED, error.message);
        return;
    }
    snprintf(client_id, sizeof(client_id), "nfcgw-%s", account->id);
    library.lib_init();
    broker.client = library.new(client_id, true, &broker);

    int result = broker.client != NULL ? connect_client(broker.client, account) : MOSQ_ERR_ERRNO;
    while (result == MOSQ_ERR_SUCCESS)
        result = take_turn(&broker);
    blame(&broker, "", explain(result));
    tell(&broker, NEWS_ENDED, broker.cause);
    library.destroy(broker.client);
    library.lib_cleanup();
}
