/* The supervisor's side of MQTT: what to publish next, and when to reconnect. */
#include "gateway/mqtt/mqtt.h"

#include <errno.h>
#include <event2/event.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/mqtt/backlog.h"
#include "gateway/mqtt/discovery.h"
#include "gateway/mqtt/mqtt_child.h"
#include "gateway/mqtt/outbox.h"
#include "gateway/mqtt/reader_topics.h"
#include "gateway/mqtt/shared_library.h"

enum {
    BACK_OFF_MIN_MS = 250,
    BACK_OFF_MAX_MS = 30000,
    STABLE_MS = 10000,  /* a connection that lasts this long resets the back-off */
    TIMEOUT_MS = 30000, /* for a connection, and for each acknowledgement */
    FLUSH_MS = 2000,
    DISCONNECT_TIMEOUT_MS = 1000,
};

/* The kind of message that awaits the broker's acknowledgement. Only one does at a time. */
enum inflight {
    INFLIGHT_NONE,
    INFLIGHT_ANNOUNCEMENT, /* "online", or discovery */
    INFLIGHT_LOSS,         /* the count of lost events */
    INFLIGHT_EVENT,
    INFLIGHT_LIVE,
};

struct connection {
    bool up;
    nfcgw_time since;
    enum inflight inflight;
    struct topic topic; /* of the message in flight */
    bool online_sent;
    bool warned_of_refusal;
};

struct mqtt {
    struct gateway_sink sink;
    struct gateway *gateway;
    struct config_mqtt settings;
    struct mqtt_feature *features;
    struct outbox live, retained;
    struct credentials credentials;
    struct backlog backlog;
    struct mqtt_child child;
    struct connection connection;
    struct event *channel_event;
    struct event *timer; /* while a child runs, its timeout; otherwise the next attempt */
    unsigned back_off_ms;
    char outage[NFCGW_MESSAGE_MAX]; /* the cause last logged; empty while connected */
    uint64_t lost_in_flight, lost_published, lost_warned; /* earlier values of backlog.lost */
    bool overflowing; /* the full backlog has been logged, and has not emptied since */
};

#define TELL_FEATURES(mqtt, callback, ...)                                                         \
    for (struct mqtt_feature *feature = (mqtt)->features; feature != NULL;                         \
         feature = feature->next)                                                                  \
        if (feature->callback != NULL)                                                             \
    feature->callback(__VA_ARGS__)

static void set_timer(struct mqtt *mqtt, unsigned milliseconds)
{
    event_add(mqtt->timer, &(struct timeval){milliseconds / 1000, milliseconds % 1000 * 1000L});
}

static void warn_of_broker(const struct mqtt *mqtt, const char *text)
{
    const struct config_mqtt *settings = &mqtt->settings;

    gateway_warn(mqtt->gateway, "MQTT broker %s:%u: %s", settings->host, settings->port, text);
}

static void warn_of_loss(struct mqtt *mqtt)
{
    const uint64_t lost = mqtt->backlog.lost;

    if (lost > mqtt->lost_warned)
        gateway_warn(mqtt->gateway, "MQTT: events lost: %" PRIu64 " (%" PRIu64 " since the start)",
                     lost - mqtt->lost_warned, lost);
    mqtt->lost_warned = lost;
}

static void handle_disconnect(struct mqtt *mqtt, const char *cause)
{
    if (strcmp(cause, mqtt->outage) != 0)
        warn_of_broker(mqtt, cause);
    text_copy(mqtt->outage, sizeof(mqtt->outage), cause);
    if (mqtt->child.pid != 0)
        event_del(mqtt->channel_event);
    mqtt_child_kill(&mqtt->child);

    if (mqtt->connection.up && nfcgw_now() - mqtt->connection.since >= MILLISECONDS(STABLE_MS))
        mqtt->back_off_ms = BACK_OFF_MIN_MS;
    mqtt->connection = (struct connection){0};
    outbox_clear(&mqtt->retained);
    set_timer(mqtt, mqtt->back_off_ms);
    mqtt->back_off_ms = MIN(2 * mqtt->back_off_ms, BACK_OFF_MAX_MS);
}

/* A NULL `payload` means that memory ran out while building it. */
static void publish(struct mqtt *mqtt, enum inflight inflight, struct topic topic,
                    const char *payload)
{
    const struct publish_header header = {.topic = topic, .retain = inflight < INFLIGHT_EVENT};

    mqtt->connection.inflight = inflight;
    mqtt->connection.topic = topic;
    set_timer(mqtt, TIMEOUT_MS);
    if (payload == NULL || !mqtt_child_publish(&mqtt->child, &header, payload))
        handle_disconnect(mqtt, strerror(payload == NULL ? ENOMEM : errno));
}

static void publish_first(struct mqtt *mqtt, enum inflight inflight, struct outbox *outbox)
{
    struct outgoing *message = TAILQ_FIRST(outbox);

    TAILQ_REMOVE(outbox, message, link);
    publish(mqtt, inflight, message->topic, message->payload);
    free(message);
}

static void publish_loss(struct mqtt *mqtt)
{
    cJSON *object = cJSON_CreateObject();

    warn_of_loss(mqtt);
    mqtt->lost_in_flight = mqtt->backlog.lost;
    json_add_text(&object, "time", timestamp_now().text);
    json_add_number(&object, "lost", (double)(mqtt->backlog.lost - mqtt->lost_published));
    json_add_number(&object, "total", (double)mqtt->backlog.lost);

    char *payload = json_finish(object);
    publish(mqtt, INFLIGHT_LOSS, topic_of_gateway(&mqtt->credentials, "lost"), payload);
    free(payload);
}

/*
 * Publishes the next message: the status, then discovery, then a loss report, then events. Two loss
 * reports never follow each other while an event waits, or a steady overflow would starve the
 * events.
 */
static void send_next(struct mqtt *mqtt, enum inflight last)
{
    struct connection *connection = &mqtt->connection;
    const struct queued_event *oldest = backlog_oldest(&mqtt->backlog);

    if (!connection->up || connection->inflight != INFLIGHT_NONE)
        return;
    if (!connection->online_sent) {
        connection->online_sent = true;
        publish(mqtt, INFLIGHT_ANNOUNCEMENT, topic_of_gateway(&mqtt->credentials, "status"),
                STATUS_ONLINE);
    } else if (outbox_next(&mqtt->live) != NULL) {
        publish_first(mqtt, INFLIGHT_LIVE, &mqtt->live);
    } else if (!TAILQ_EMPTY(&mqtt->retained)) {
        publish_first(mqtt, INFLIGHT_ANNOUNCEMENT, &mqtt->retained);
    } else if (mqtt->backlog.lost > mqtt->lost_published &&
               (last != INFLIGHT_LOSS || oldest == NULL)) {
        publish_loss(mqtt);
    } else if (oldest != NULL) {
        const char *leaf = oldest->scan_due ? "scan" : "event";

        publish(mqtt, INFLIGHT_EVENT, topic_of_reader(&mqtt->credentials, oldest->reader, leaf),
                oldest->line);
    } else {
        mqtt->overflowing = false;
        event_del(mqtt->timer);
    }
}

static void finish_inflight(struct mqtt *mqtt, const struct child_event *event)
{
    struct connection *connection = &mqtt->connection;

    if (event->kind == CHILD_REFUSED && !connection->warned_of_refusal) {
        gateway_warn(mqtt->gateway, "MQTT: the broker refused a message to %s: %s",
                     connection->topic.text, event->cause);
        connection->warned_of_refusal = true;
    }
    if (connection->inflight == INFLIGHT_EVENT)
        backlog_advance(&mqtt->backlog, event->kind == CHILD_ACCEPTED);
    else if (connection->inflight == INFLIGHT_LOSS)
        mqtt->lost_published = mqtt->lost_in_flight;
    connection->inflight = INFLIGHT_NONE;
}

/* Returns false when the child has sent nothing. */
static bool handle_child_event(struct mqtt *mqtt)
{
    const enum inflight last = mqtt->connection.inflight;
    struct child_event event;

    if (!mqtt_child_receive(&mqtt->child, &event))
        return false;
    switch (event.kind) {
    case CHILD_CONNECTED:
        if (mqtt->outage[0] != '\0')
            warn_of_broker(mqtt, "connected now");
        mqtt->outage[0] = '\0';
        mqtt->connection = (struct connection){.up = true, .since = nfcgw_now()};
        TELL_FEATURES(mqtt, connected, feature);
        break;
    case CHILD_ACCEPTED:
    case CHILD_REFUSED:
        finish_inflight(mqtt, &event);
        if (last == INFLIGHT_ANNOUNCEMENT && TAILQ_EMPTY(&mqtt->retained))
            TELL_FEATURES(mqtt, drained, feature);
        break;
    case CHILD_MESSAGE:
        TELL_FEATURES(
            mqtt, received, feature,
            &(struct mqtt_message){event.topic.text, event.payload, event.length, event.retained});
        break;
    case CHILD_ENDED:
        handle_disconnect(mqtt, event.cause);
        break;
    }
    send_next(mqtt, last);
    return true;
}

static void on_channel(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    handle_child_event(context);
}

static void try_connection(struct mqtt *mqtt)
{
    if (!mqtt_child_spawn(&mqtt->child, &mqtt->credentials)) {
        handle_disconnect(mqtt, strerror(errno));
        return;
    }
    set_timer(mqtt, TIMEOUT_MS);
    event_assign(mqtt->channel_event, gateway_base(mqtt->gateway), mqtt->child.channel,
                 EV_READ | EV_PERSIST, on_channel, mqtt);
    if (event_add(mqtt->channel_event, NULL) != 0)
        handle_disconnect(mqtt, strerror(errno));
}

static void on_timer(evutil_socket_t unused, short what, void *context)
{
    struct mqtt *mqtt = context;

    (void)unused, (void)what;
    if (mqtt->child.pid == 0)
        try_connection(mqtt);
    else
        handle_disconnect(mqtt, "it does not answer");
}

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct mqtt *mqtt = (struct mqtt *)sink;

    TELL_FEATURES(mqtt, event, feature, event);
    if (mqtt->backlog.count == mqtt->backlog.limit && !mqtt->overflowing) {
        gateway_warn(mqtt->gateway, "MQTT: the queue of %zu events is full; dropping the oldest",
                     mqtt->backlog.limit);
        mqtt->overflowing = true;
    }
    backlog_add(&mqtt->backlog, event, mqtt->connection.inflight == INFLIGHT_EVENT);
    send_next(mqtt, INFLIGHT_NONE);
}

static void readers_changed(struct gateway_sink *sink)
{
    TELL_FEATURES((struct mqtt *)sink, readers_changed, feature);
}

void mqtt_add_feature(struct mqtt *mqtt, struct mqtt_feature *feature)
{
    feature->next = mqtt->features;
    mqtt->features = feature;
}

struct gateway *mqtt_gateway(const struct mqtt *mqtt)
{
    return mqtt->gateway;
}

const struct credentials *mqtt_credentials(const struct mqtt *mqtt)
{
    return &mqtt->credentials;
}

static void enqueue(struct mqtt *mqtt, struct outbox *outbox, const struct topic *topic,
                    const char *payload, nfcgw_time expires)
{
    if (payload == NULL || !outbox_add(outbox, topic, payload, expires))
        gateway_warn(mqtt->gateway, "MQTT: a message to %s was lost: out of memory", topic->text);
    send_next(mqtt, INFLIGHT_NONE);
}

void mqtt_publish_live(struct mqtt *mqtt, struct topic topic, const char *payload, nfcgw_time seen)
{
    outbox_next(&mqtt->live);
    enqueue(mqtt, &mqtt->live, &topic, payload, seen + SECONDS(5));
}

void mqtt_publish_retained(struct mqtt *mqtt, struct topic topic, const char *payload)
{
    if (mqtt->connection.up)
        enqueue(mqtt, &mqtt->retained, &topic, payload, 0);
}

void mqtt_subscribe(struct mqtt *mqtt, struct topic filter)
{
    if (mqtt->connection.up)
        mqtt_child_publish(&mqtt->child,
                           &(struct publish_header){.topic = filter, .subscribe = true}, "");
}

struct mqtt_status mqtt_status(const struct mqtt *mqtt)
{
    if (mqtt == NULL)
        return (struct mqtt_status){.state = "off"};
    return (struct mqtt_status){.state = mqtt->connection.up ? "connected" : "connecting",
                                .cause = mqtt->outage[0] != '\0' ? mqtt->outage : NULL,
                                .queued = mqtt->backlog.count,
                                .lost = mqtt->backlog.lost};
}

enum nfcgw_status mqtt_reload(struct mqtt **mqtt, struct gateway *gateway,
                              const struct config_mqtt *settings, struct nfcgw_error *error)
{
    if (*mqtt == NULL)
        return mqtt_start(mqtt, gateway, settings, error);
    if (memcmp((const char *)settings, (const char *)&(*mqtt)->settings, sizeof(*settings)) != 0)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "a change to [mqtt] needs a restart");
    return NFCGW_OK;
}

enum nfcgw_status mqtt_start(struct mqtt **mqtt, struct gateway *gateway,
                             const struct config_mqtt *settings, struct nfcgw_error *error)
{
    *mqtt = NULL;
    if (settings->host[0] == '\0')
        return NFCGW_OK;

    struct mqtt *created = malloc(sizeof(*created));
    if (created == NULL)
        return FAIL_MEMORY(error);
    *mqtt = created;
    *created = (struct mqtt){
        .sink = {.deliver = deliver, .readers_changed = readers_changed},
        .gateway = gateway,
        .settings = *settings,
        .channel_event = event_new(gateway_base(gateway), -1, 0, on_channel, created),
        .timer = evtimer_new(gateway_base(gateway), on_timer, created),
        .back_off_ms = BACK_OFF_MIN_MS,
    };
    backlog_init(&created->backlog, settings->queue);
    TAILQ_INIT(&created->live);
    TAILQ_INIT(&created->retained);
    if (created->channel_event == NULL || created->timer == NULL)
        return FAIL_MEMORY(error);
    TRY(credentials_load(&created->credentials, &created->settings, gateway_id(gateway), error));
    if (!discovery_add(created) || !reader_topics_add(created) || !shared_library_add(created))
        return FAIL_MEMORY(error);
    gateway_add_sink(gateway, &created->sink);
    set_timer(created, 0);
    return NFCGW_OK;
}

static bool wait_for_child(const struct mqtt *mqtt, nfcgw_time until)
{
    struct pollfd channel = {mqtt->child.channel, POLLIN, 0};

    return nfcgw_now() < until && poll_until(&channel, 1, until) > 0;
}

static bool is_idle(const struct mqtt *mqtt)
{
    return mqtt->connection.up && mqtt->connection.inflight == INFLIGHT_NONE;
}

/*
 * Sends the backlog and disconnects. After a timeout the caller kills the child, and the broker
 * publishes our Last Will instead.
 */
static void flush(struct mqtt *mqtt)
{
    nfcgw_time until = nfcgw_now() + MILLISECONDS(FLUSH_MS);
    struct child_event event = {0};

    /* The broker may have come back during the back-off. */
    if (mqtt->child.pid == 0 && mqtt->backlog.count > 0)
        try_connection(mqtt);
    while (mqtt->child.pid != 0 && !is_idle(mqtt) && wait_for_child(mqtt, until))
        handle_child_event(mqtt);
    if (!is_idle(mqtt))
        return;

    mqtt_child_disconnect(&mqtt->child);
    until = nfcgw_now() + MILLISECONDS(DISCONNECT_TIMEOUT_MS);
    while (event.kind != CHILD_ENDED && wait_for_child(mqtt, until))
        mqtt_child_receive(&mqtt->child, &event);
}

void mqtt_stop(struct mqtt *mqtt)
{
    if (mqtt == NULL)
        return;
    flush(mqtt);
    backlog_abandon(&mqtt->backlog);
    warn_of_loss(mqtt);
    if (mqtt->channel_event != NULL)
        event_free(mqtt->channel_event);
    if (mqtt->timer != NULL)
        event_free(mqtt->timer);
    mqtt_child_kill(&mqtt->child);
    for (struct mqtt_feature *feature = mqtt->features, *next; feature != NULL; feature = next) {
        next = feature->next;
        if (feature->free != NULL)
            feature->free(feature);
    }
    outbox_clear(&mqtt->live);
    outbox_clear(&mqtt->retained);
    credentials_free(&mqtt->credentials);
    free(mqtt);
}
