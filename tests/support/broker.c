#include "tests/support/broker.h"

#ifdef WITH_MQTT
#include <arpa/inet.h>
#include <fcntl.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/events.h"

#define LOG "broker.log"

enum {
    TIMEOUT_SECONDS = 60,
    STEP_MS = 20,
    STATUS_STEP_MS = 100,
    WORDS_MAX = 32,
};

size_t count_in(const char *text, const char *part)
{
    size_t count = 0;

    for (text = strstr(text, part); text != NULL; text = strstr(text + 1, part))
        count++;
    return count;
}

static pid_t start_tool(const char *const *arguments, const char *log_name)
{
    const struct path folder = scratch_path("");
    const struct path log = scratch_file(log_name, "");
    const pid_t pid = fork();
    char *words[WORDS_MAX] = {0};

    CHECK(pid >= 0);
    if (pid > 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (size_t i = 0; i < WORDS_MAX - 1 && arguments[i] != NULL; i++)
        words[i] = strdup(arguments[i]);

    const int output = open(log.text, O_WRONLY | O_CLOEXEC);
    if (words[0] != NULL && output >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        dup2(output, STDERR_FILENO) >= 0 && chdir(folder.text) == 0) {
        closefrom(STDERR_FILENO + 1);
        execvp(words[0], words);
    }
    _exit(EXIT_FAILURE);
}

void run_tool(const char *const *arguments)
{
    int status = 0;

    CHECK(waitpid(start_tool(arguments, "tool.log"), &status, 0) > 0);
    CHECKF(status == 0, "%s failed: %s", arguments[0], text_of_file(scratch_path("tool.log").text));
}

/* With SO_REUSEADDR on both, mosquitto can listen where this socket is merely bound. */
struct broker broker_reserve(void)
{
    struct sockaddr_in address = {AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    CHECK(fd >= 0);
    CHECK_EQ(bind(fd, (struct sockaddr *)&address, size), 0);
    CHECK_EQ(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)), 0);
    CHECK_EQ(getsockname(fd, (struct sockaddr *)&address, &size), 0);
    return (struct broker){fd, ntohs(address.sin_port), 0};
}

void broker_await_log(const char *part, size_t times)
{
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS);

    for (;; pause_ms(STEP_MS)) {
        const char *log = text_of_file(scratch_path(LOG).text);

        if (count_in(log, part) >= times)
            return;
        CHECKF(nfcgw_now() < deadline, "no <%s> from mosquitto: <%s>", part, log);
    }
}

/* If root starts mosquitto, it changes its user by default, and would then outlive the test. */
void broker_start(struct broker *broker, const char *settings)
{
    scratch_file("broker.conf",
                 text_printf("user root\npersistence true\nlistener %u 127.0.0.1\n%s", broker->port,
                             settings));
    broker->pid = start_tool(WORDS("/usr/sbin/mosquitto", "-c", "broker.conf"), LOG);
    broker_await_log(" running", 1);
}

void broker_stop(const struct broker *broker, int signal)
{
    CHECK_EQ(kill(broker->pid, signal), 0);
    CHECK_EQ(waitpid(broker->pid, NULL, 0), broker->pid);
}

const char *await_empty_queue(const char *socket_name)
{
    const char *option = text_printf("--socket=%s", scratch_path(socket_name).text);
    const nfcgw_time deadline = nfcgw_now() + SECONDS(TIMEOUT_SECONDS);

    for (;; pause_ms(STATUS_STEP_MS)) {
        const char *status = CHECK_DONE(RUN("status", option))->out;

        if (strcmp(json_at(status, "mqtt.queued"), "0") == 0)
            return status;
        CHECKF(nfcgw_now() < deadline, "%s", status);
    }
}

static void on_subscribe(struct mosquitto *client, void *context, int id, int count, const int *qos)
{
    (void)client, (void)id, (void)count;
    ((struct listener *)context)->subscribed = qos[0] == 1;
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    struct listener *listener = context;

    (void)client;
    if (listener->ignores != NULL && listener->ignores(message->topic))
        return;
    CHECK(listener->count < COUNT_OF(listener->messages));
    listener->messages[listener->count++] =
        (struct received){text_printf("%s", message->topic),
                          text_printf("%.*s", message->payloadlen, (const char *)message->payload),
                          message->qos, message->retain};
}

static void listen_once(const struct listener *listener, nfcgw_time since, const char *wanted)
{
    CHECKF(nfcgw_now() < since + SECONDS(TIMEOUT_SECONDS), "nothing came for %s", wanted);
    CHECK_EQ(mosquitto_loop(listener->client, STEP_MS, 1), MOSQ_ERR_SUCCESS);
}

static void subscribe(struct listener *listener, const char *filter)
{
    listener->subscribed = false;
    CHECK_EQ(mosquitto_subscribe_v5(listener->client, NULL, filter, 1,
                                    MQTT_SUB_OPT_RETAIN_AS_PUBLISHED | MQTT_SUB_OPT_NO_LOCAL, NULL),
             MOSQ_ERR_SUCCESS);
    for (const nfcgw_time since = nfcgw_now(); !listener->subscribed;)
        listen_once(listener, since, filter);
}

void listener_start(struct listener *listener, const struct broker *broker, const char *filter)
{
    *listener = (struct listener){.broker = broker};
    signal(SIGPIPE, SIG_IGN);
    listener_reconnect(listener);
    subscribe(listener, filter);
}

void listener_reconnect(struct listener *listener)
{
    mosquitto_property *lasting = NULL;

    listener->client = mosquitto_new("listener", false, listener);
    CHECK(listener->client != NULL);
    mosquitto_int_option(listener->client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
    mosquitto_subscribe_callback_set(listener->client, on_subscribe);
    mosquitto_message_callback_set(listener->client, on_message);
    mosquitto_property_add_int32(&lasting, MQTT_PROP_SESSION_EXPIRY_INTERVAL, UINT32_MAX);
    CHECK_EQ(mosquitto_connect_bind_v5(listener->client, "127.0.0.1", (int)listener->broker->port,
                                       2 * TIMEOUT_SECONDS, NULL, lasting),
             MOSQ_ERR_SUCCESS);
    mosquitto_property_free_all(&lasting);
}

void listener_publish(struct listener *listener, const char *topic, const char *payload)
{
    CHECK_EQ(
        mosquitto_publish(listener->client, NULL, topic, (int)strlen(payload), payload, 1, false),
        MOSQ_ERR_SUCCESS);
}

const struct received *listener_take(struct listener *listener, const char *awaited)
{
    for (const nfcgw_time since = nfcgw_now(); listener->taken == listener->count;)
        listen_once(listener, since, awaited);
    return &listener->messages[listener->taken++];
}

const char *listener_next(struct listener *listener, const char *topic, bool retained)
{
    const struct received *message = listener_take(listener, topic);

    CHECKF(strcmp(message->topic, topic) == 0 && message->qos == 1 && message->retained == retained,
           "message %zu should be for %s: %s, QoS %d, retained %d: %s", listener->taken, topic,
           message->topic, message->qos, message->retained, message->payload);
    return message->payload;
}

/* The round trip makes sure that the broker has seen every acknowledgement. */
void listener_stop(struct listener *listener)
{
    subscribe(listener, "unused");
    mosquitto_destroy(listener->client);
}
#endif
