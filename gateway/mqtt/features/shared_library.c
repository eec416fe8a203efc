/* `share_library`: the supervisor's side, which passes records between broker and library_sync. */
#include <errno.h>
#include <event2/buffer.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/loop.h"
#include "gateway/mqtt/features/features.h"
#include "gateway/mqtt/features/library_sync.h"

enum {
    QUEUE_BYTES_PER_TAG = 256,
    QUEUE_BYTES_MIN = MEBIBYTE,
    PACKETS_PER_TURN = 64,
    RETRY_SECONDS = 30,
    EXIT_TIMEOUT_MS = 500,
};

struct shared_library {
    struct mqtt_feature feature;
    pid_t pid; /* of the library_sync process; 0 when there is none */
    int channel;
    char folder[PATH_MAX]; /* the settings that the process was started with */
    uint32_t limit;
    struct evbuffer *queue; /* packets that the channel has had no room for yet */
    struct event *readable, *writable;
    struct event *retry; /* subscribes again after records were lost */
    bool published;      /* since the last SYNC_SENT */
    bool warned_of_topic;
};

static void warn(const struct shared_library *library, const char *text)
{
    gateway_warn(library->feature.gateway, "shared library: %s", text);
}

static void retry_later(struct shared_library *library, const char *cause)
{
    if (evtimer_pending(library->retry, NULL))
        return;
    warn(library, cause);
    loop_set_timeout(library->retry, SECONDS(RETRY_SECONDS));
}

/* The process exits when the channel closes. Killing it at once could leave a temporary file. */
static void stop_process(struct shared_library *library)
{
    if (library->pid == 0)
        return;
    event_del(library->readable);
    event_del(library->writable);
    evbuffer_drain(library->queue, SIZE_MAX);
    close(library->channel);
    child_reap(library->pid, nfcgw_now() + MILLISECONDS(EXIT_TIMEOUT_MS));
    library->pid = 0;
}

static void on_writable(evutil_socket_t channel, short what, void *context)
{
    struct shared_library *library = context;
    struct sync_packet packet;

    (void)what;
    for (int i = 0; i < PACKETS_PER_TURN; i++) {
        if (evbuffer_copyout(library->queue, &packet, sizeof(packet)) <= 0) {
            event_del(library->writable);
            return;
        }
        if (send(channel, &packet, SYNC_HEADER_SIZE + packet.length, MSG_NOSIGNAL) < 0)
            return;
        evbuffer_drain(library->queue, SYNC_HEADER_SIZE + packet.length);
    }
}

static void enqueue(struct shared_library *library, const struct sync_packet *packet)
{
    if (evbuffer_add(library->queue, packet, SYNC_HEADER_SIZE + packet->length) != 0 ||
        event_add(library->writable, NULL) != 0)
        retry_later(library, "out of memory");
}

static void on_readable(evutil_socket_t channel, short what, void *context)
{
    struct shared_library *library = context;
    struct sync_packet packet;
    const ssize_t size = recv(channel, &packet, sizeof(packet), 0);

    (void)what;
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size < (ssize_t)SYNC_HEADER_SIZE) {
        stop_process(library);
        retry_later(library, "its process has died, and will be started again");
        return;
    }
    packet.text[packet.length] = '\0';
    if (packet.kind == SYNC_WARNING) {
        warn(library, packet.text);
        return;
    }
    library->published = true;
    mqtt_publish_retained(
        library->feature.mqtt,
        topic_of_library(library->feature.credentials, nfcgw_uid_format(&packet.uid).text),
        packet.text);
}

static bool start_process(struct shared_library *library)
{
    struct event_base *base = gateway_base(library->feature.gateway);
    const pid_t pid = child_fork(&library->channel, SIGKILL);

    if (pid == 0) {
        library_sync_run(library->folder, library->limit);
        _exit(EXIT_SUCCESS);
    }
    if (pid < 0)
        return false;
    library->pid = pid;
    event_assign(library->readable, base, library->channel, EV_READ | EV_PERSIST, on_readable,
                 library);
    event_assign(library->writable, base, library->channel, EV_WRITE | EV_PERSIST, on_writable,
                 library);
    return event_add(library->readable, NULL) == 0;
}

static void on_connected(struct mqtt_feature *feature)
{
    struct shared_library *library = (struct shared_library *)feature;
    const struct config_mqtt *settings = feature->credentials->settings;
    const char *folder = gateway_library(feature->gateway);

    event_del(library->retry);
    if (!settings->share_library || settings->share_limit != library->limit || folder == NULL ||
        strcmp(folder, library->folder) != 0)
        stop_process(library);
    if (!settings->share_library)
        return;
    if (folder == NULL) {
        warn(library, "nothing is shared, because the tag library is turned off");
        return;
    }
    text_copy(library->folder, sizeof(library->folder), folder);
    library->limit = settings->share_limit;
    if (library->pid == 0 && !start_process(library)) {
        retry_later(library, strerror(errno));
        stop_process(library);
        return;
    }
    evbuffer_drain(library->queue, SIZE_MAX);
    enqueue(library, &(struct sync_packet){.kind = SYNC_CONNECTED});
    mqtt_subscribe(feature->mqtt, topic_of_library(feature->credentials, "+"));
}

static void on_retry(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    on_connected(context);
}

/* Each UID has one topic, so any other spelling of it is refused. */
static bool parse_uid(struct nfcgw_uid *uid, const char *text)
{
    return nfcgw_uid_parse(uid, text, NULL) == NFCGW_OK &&
           strcmp(nfcgw_uid_format(uid).text, text) == 0;
}

static void on_received(struct mqtt_feature *feature, const struct mqtt_message *message)
{
    struct shared_library *library = (struct shared_library *)feature;
    const struct topic parent = topic_of_library(feature->credentials, "");
    const size_t room = QUEUE_BYTES_MIN + (size_t)library->limit * QUEUE_BYTES_PER_TAG;
    struct sync_packet packet = {.kind = message->retained ? SYNC_RETAINED : SYNC_LIVE};

    /* An empty message clears the broker's copy. It has no time, so it cannot be a removal. */
    if (library->pid == 0 || message->length == 0 ||
        strncmp(message->topic, parent.text, strlen(parent.text)) != 0)
        return;

    /* A reader may be named "library". */
    const char *leaf = message->topic + strlen(parent.text);
    if (strcmp(leaf, "event") == 0 || strcmp(leaf, "scan") == 0)
        return;
    if (!parse_uid(&packet.uid, leaf)) {
        if (!library->warned_of_topic)
            warn(library, "a record was ignored: its topic does not end in an upper-case UID");
        library->warned_of_topic = true;
    } else if (evbuffer_get_length(library->queue) > room) {
        retry_later(library, "records come faster than they can be stored, and will be read again");
    } else {
        /* One byte over the limit is enough for record_parse to refuse it. */
        packet.length = MIN(message->length, sizeof(packet.text));
        memcpy(packet.text, message->payload, packet.length);
        enqueue(library, &packet);
    }
}

static void on_drained(struct mqtt_feature *feature)
{
    struct shared_library *library = (struct shared_library *)feature;

    if (library->pid != 0 && library->published)
        enqueue(library, &(struct sync_packet){.kind = SYNC_SENT});
    library->published = false;
}

static void on_close(struct mqtt_feature *feature)
{
    struct shared_library *library = (struct shared_library *)feature;

    stop_process(library);
    loop_free_event(library->readable);
    loop_free_event(library->writable);
    loop_free_event(library->retry);
    if (library->queue != NULL)
        evbuffer_free(library->queue);
}

bool shared_library_add(struct mqtt *mqtt)
{
    static const struct mqtt_feature callbacks = {.connected = on_connected,
                                                  .received = on_received,
                                                  .drained = on_drained,
                                                  .close = on_close};
    struct shared_library *library =
        (struct shared_library *)mqtt_add_feature(mqtt, &callbacks, sizeof(*library));

    if (library == NULL)
        return false;

    struct event_base *base = gateway_base(library->feature.gateway);
    library->queue = evbuffer_new();
    library->readable = event_new(base, -1, 0, on_readable, library);
    library->writable = event_new(base, -1, 0, on_writable, library);
    library->retry = evtimer_new(base, on_retry, library);
    return library->queue != NULL && library->readable != NULL && library->writable != NULL &&
           library->retry != NULL;
}
