/* The supervisor's side: what to send next, and when to try a new connection. */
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
#include "gateway/mqtt/mqtt_child.h"

enum {
    BACK_OFF_MIN_MS = 250,
    BACK_OFF_MAX_MS = 30000,
    STEADY_MS = 10000,   /* a connection that lasted this long starts the back-off afresh */
    PATIENCE_MS = 30000, /* for a connection, and for each acknowledgement */
    FLUSH_MS = 2000,
    FAREWELL_MS = 1000,
};

/* The message that awaits the broker's answer. */
enum errand {
    ERRAND_NONE,
    ERRAND_GREETING,
    ERRAND_LOSS,
    ERRAND_EVENT,
};

struct connection {
    bool up;
    nfcgw_time since;
    enum errand errand;
    struct topic topic; /* of the errand */
    bool said_online;
    size_t readers_described;
    bool warned_of_refusal;
};

struct mqtt {
    struct gateway_sink sink;
    struct gateway *gateway;
    struct mqtt_brief brief;
    struct account account;
    struct backlog backlog;
    struct courier courier;
    struct connection connection;
    struct event *listening;
    struct event *timer; /* with a courier the end of our patience, without one the next attempt */
    unsigned back_off_ms;
    char outage[NFCGW_MESSAGE_MAX]; /* the cause that was last reported; empty when all is well */
    uint64_t lost_under_way, lost_published, lost_warned;
    bool overflowing;
};

static void set_timer(struct mqtt *mqtt, unsigned milliseconds)
{
    event_add(mqtt->timer, &(struct timeval){milliseconds / 1000, milliseconds % 1000 * 1000L});
}

static void warn_of_broker(const struct mqtt *mqtt, const char *text)
{
    const struct config_mqtt *settings = mqtt->brief.settings;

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

static void go_down(struct mqtt *mqtt, const char *cause)
{
    if (strcmp(cause, mqtt->outage) != 0)
        warn_of_broker(mqtt, cause);
    text_copy(mqtt->outage, sizeof(mqtt->outage), cause);
    if (mqtt->courier.pid != 0)
        event_del(mqtt->listening);
    courier_kill(&mqtt->courier);

    if (mqtt->connection.up && nfcgw_now() - mqtt->connection.since >= MILLISECONDS(STEADY_MS))
        mqtt->back_off_ms = BACK_OFF_MIN_MS;
    mqtt->connection = (struct connection){0};
    set_timer(mqtt, mqtt->back_off_ms);
    mqtt->back_off_ms = MIN(2 * mqtt->back_off_ms, BACK_OFF_MAX_MS);
}

/* A NULL `payload` is one for which memory ran out. */
static void send_on(struct mqtt *mqtt, enum errand errand, struct topic topic, const char *payload)
{
    const struct envelope envelope = {topic, .retain = errand != ERRAND_EVENT};

    mqtt->connection.errand = errand;
    mqtt->connection.topic = topic;
    set_timer(mqtt, PATIENCE_MS);
    if (payload == NULL || !courier_hand_over(&mqtt->courier, &envelope, payload))
        go_down(mqtt, strerror(payload == NULL ? ENOMEM : errno));
}

static void describe_reader(struct mqtt *mqtt, const struct config_reader *reader)
{
    char *payload = discovery_payload(&mqtt->account, reader);

    send_on(mqtt, ERRAND_GREETING, topic_of_discovery(&mqtt->account, reader->name), payload);
    free(payload);
}

static void publish_loss(struct mqtt *mqtt)
{
    cJSON *object = cJSON_CreateObject();

    warn_of_loss(mqtt);
    mqtt->lost_under_way = mqtt->backlog.lost;
    json_add_text(&object, "time", timestamp_now().text);
    json_add_number(&object, "lost", (double)(mqtt->backlog.lost - mqtt->lost_published));
    json_add_number(&object, "total", (double)mqtt->backlog.lost);

    char *payload = json_finish(object);
    send_on(mqtt, ERRAND_LOSS, topic_of_gateway(&mqtt->account, "lost"), payload);
    free(payload);
}

/* After a report of loss comes an event, or steady overflow would leave room for nothing else. */
static void send_next(struct mqtt *mqtt, enum errand last)
{
    struct connection *connection = &mqtt->connection;
    const struct pending *oldest = backlog_oldest(&mqtt->backlog);

    if (!connection->up || connection->errand != ERRAND_NONE)
        return;
    if (!connection->said_online) {
        connection->said_online = true;
        send_on(mqtt, ERRAND_GREETING, topic_of_gateway(&mqtt->account, "status"), STATUS_ONLINE);
    } else if (mqtt->brief.settings->discovery &&
               connection->readers_described < mqtt->brief.reader_count) {
        describe_reader(mqtt, &mqtt->brief.readers[connection->readers_described++]);
    } else if (mqtt->backlog.lost > mqtt->lost_published &&
               (last != ERRAND_LOSS || oldest == NULL)) {
        publish_loss(mqtt);
    } else if (oldest != NULL) {
        const char *leaf = oldest->scan_due ? "scan" : "event";

        send_on(mqtt, ERRAND_EVENT, topic_of_reader(&mqtt->account, oldest->reader, leaf),
                oldest->line);
    } else {
        mqtt->overflowing = false;
        event_del(mqtt->timer);
    }
}

static void finish_errand(struct mqtt *mqtt, const struct news *news)
{
    struct connection *connection = &mqtt->connection;

    if (news->kind == NEWS_REFUSED && !connection->warned_of_refusal) {
        gateway_warn(mqtt->gateway, "MQTT: the broker refused a message to %s: %s",
                     connection->topic.text, news->cause);
        connection->warned_of_refusal = true;
    }
    if (connection->errand == ERRAND_EVENT)
        backlog_advance(&mqtt->backlog, news->kind == NEWS_ACCEPTED);
    else if (connection->errand == ERRAND_LOSS)
        mqtt->lost_published = mqtt->lost_under_way;
    connection->errand = ERRAND_NONE;
}

/* False when there was none. */
static bool take_news(struct mqtt *mqtt)
{
    const enum errand last = mqtt->connection.errand;
    struct news news;

    if (!courier_news(&mqtt->courier, &news))
        return false;
    switch (news.kind) {
    case NEWS_CONNECTED:
        if (mqtt->outage[0] != '\0')
            warn_of_broker(mqtt, "connected now");
        mqtt->outage[0] = '\0';
        mqtt->connection = (struct connection){.up = true, .since = nfcgw_now()};
        break;
    case NEWS_ACCEPTED:
    case NEWS_REFUSED:
        finish_errand(mqtt, &news);
        break;
    case NEWS_BIRTH:
        mqtt->connection.readers_described = 0;
        break;
    case NEWS_ENDED:
        go_down(mqtt, news.cause);
        break;
    }
    send_next(mqtt, last);
    return true;
}

static void on_channel(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    take_news(context);
}

static void try_connection(struct mqtt *mqtt)
{
    if (!courier_spawn(&mqtt->courier, &mqtt->account)) {
        go_down(mqtt, strerror(errno));
        return;
    }
    set_timer(mqtt, PATIENCE_MS);
    event_assign(mqtt->listening, gateway_base(mqtt->gateway), mqtt->courier.channel,
                 EV_READ | EV_PERSIST, on_channel, mqtt);
    if (event_add(mqtt->listening, NULL) != 0)
        go_down(mqtt, strerror(errno));
}

static void on_timer(evutil_socket_t unused, short what, void *context)
{
    struct mqtt *mqtt = context;

    (void)unused, (void)what;
    if (mqtt->courier.pid == 0)
        try_connection(mqtt);
    else
        go_down(mqtt, "it does not answer");
}

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct mqtt *mqtt = (struct mqtt *)sink;

    if (mqtt->backlog.count == mqtt->backlog.limit && !mqtt->overflowing) {
        gateway_warn(mqtt->gateway, "MQTT: the queue of %zu events is full; dropping the oldest",
                     mqtt->backlog.limit);
        mqtt->overflowing = true;
    }
    backlog_add(&mqtt->backlog, event, mqtt->connection.errand == ERRAND_EVENT);
    send_next(mqtt, ERRAND_NONE);
}

enum nfcgw_status mqtt_start(struct mqtt **mqtt, struct gateway *gateway,
                             const struct mqtt_brief *brief, struct nfcgw_error *error)
{
    *mqtt = NULL;
    if (brief->settings->host[0] == '\0')
        return NFCGW_OK;

    struct mqtt *made = malloc(sizeof(*made));
    if (made == NULL)
        return FAIL_MEMORY(error);
    *mqtt = made;
    *made = (struct mqtt){
        .sink = {.deliver = deliver},
        .gateway = gateway,
        .brief = *brief,
        .listening = event_new(gateway_base(gateway), -1, 0, on_channel, made),
        .timer = evtimer_new(gateway_base(gateway), on_timer, made),
        .back_off_ms = BACK_OFF_MIN_MS,
    };
    backlog_init(&made->backlog, brief->settings->queue);
    if (made->listening == NULL || made->timer == NULL)
        return FAIL_MEMORY(error);
    TRY(account_load(&made->account, brief->settings, brief->instance, error));
    gateway_add_sink(gateway, &made->sink);
    set_timer(made, 0);
    return NFCGW_OK;
}

static bool await_news(const struct mqtt *mqtt, nfcgw_time until)
{
    struct pollfd channel = {mqtt->courier.channel, POLLIN, 0};

    return nfcgw_now() < until && poll_until(&channel, 1, until) > 0;
}

static bool is_idle(const struct mqtt *mqtt)
{
    return mqtt->connection.up && mqtt->connection.errand == ERRAND_NONE;
}

/* When time runs out the courier is killed, and the broker publishes the will instead. */
static void flush(struct mqtt *mqtt)
{
    nfcgw_time until = nfcgw_now() + MILLISECONDS(FLUSH_MS);
    struct news news = {0};

    /* The broker may have come back during the back-off. */
    if (mqtt->courier.pid == 0 && mqtt->backlog.count > 0)
        try_connection(mqtt);
    while (mqtt->courier.pid != 0 && !is_idle(mqtt) && await_news(mqtt, until))
        take_news(mqtt);
    if (!is_idle(mqtt))
        return;

    courier_dismiss(&mqtt->courier);
    until = nfcgw_now() + MILLISECONDS(FAREWELL_MS);
    while (news.kind != NEWS_ENDED && await_news(mqtt, until))
        courier_news(&mqtt->courier, &news);
}

void mqtt_stop(struct mqtt *mqtt)
{
    if (mqtt == NULL)
        return;
    flush(mqtt);
    backlog_abandon(&mqtt->backlog);
    warn_of_loss(mqtt);
    if (mqtt->listening != NULL)
        event_free(mqtt->listening);
    if (mqtt->timer != NULL)
        event_free(mqtt->timer);
    courier_kill(&mqtt->courier);
    account_free(&mqtt->account);
    free(mqtt);
}
