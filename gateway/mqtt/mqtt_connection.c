/* The supervisor's side of the connection: starts the child, takes its events, and reconnects. */
#include <errno.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/text.h"
#include "gateway/ipc/loop.h"
#include "gateway/mqtt/mqtt_state.h"

enum {
    BACK_OFF_MIN_MS = 250,
    BACK_OFF_MAX_MS = 30000,
    URGENT_BACK_OFF_MS = 1000,
    STABLE_MS = 10000, /* a connection that lasts this long resets the back-off */
    IDLE_CLOSES_MAX = 2,
    EVENTS_PER_CALL = 2 * WINDOW_MAX, /* a flood of messages must not starve the event loop */
    FLUSH_MS = 2000,
    DISCONNECT_TIMEOUT_MS = 1000,
};

static void warn_of_broker(const struct mqtt *mqtt, const char *text)
{
    gateway_warn(mqtt->gateway, "MQTT broker %s:%u: %s", mqtt->settings.host, mqtt->settings.port,
                 text);
}

static void end_connection(struct mqtt *mqtt)
{
    if (mqtt->child.pid != 0)
        event_del(mqtt->channel_event);
    mqtt_child_kill(&mqtt->child);
    mqtt->connection = (struct connection){0};
    outbox_clear(&mqtt->retained);
    backlog_rewind(&mqtt->backlog);
}

static void retry_later(struct mqtt *mqtt, const char *cause)
{
    if (strcmp(cause, mqtt->outage) != 0)
        warn_of_broker(mqtt, cause);
    text_copy(mqtt->outage, sizeof(mqtt->outage), cause);
    if (mqtt->connection.up && nfcgw_now() - mqtt->connection.since >= MILLISECONDS(STABLE_MS)) {
        mqtt->back_off_ms = BACK_OFF_MIN_MS;
        mqtt->limits = (struct broker_limits){0};
    }
    end_connection(mqtt);
    loop_set_timeout(mqtt->timer, MILLISECONDS(mqtt->back_off_ms));
    mqtt->back_off_ms = MIN(2 * mqtt->back_off_ms, BACK_OFF_MAX_MS);
}

/* Returns true if the broker has told of a new limit. */
static bool learn_limits(struct mqtt *mqtt, struct broker_limits limits)
{
    const bool no_retain = limits.no_retain && !mqtt->limits.no_retain;
    const bool no_qos = limits.no_qos && !mqtt->limits.no_qos;

    if (no_retain)
        warn_of_broker(mqtt, "it does not retain messages; publishing without retain");
    if (no_qos)
        warn_of_broker(mqtt, "it does not support QoS 1; publishing with QoS 0");
    mqtt->limits = limits;
    return no_retain || no_qos;
}

static void handle_connected(struct mqtt *mqtt, const struct child_event *event)
{
    const nfcgw_time now = nfcgw_now();

    if (mqtt->outage[0] != '\0')
        warn_of_broker(mqtt, "connected now");
    mqtt->outage[0] = '\0';
    learn_limits(mqtt, event->limits);
    mqtt->connection = (struct connection){.up = true,
                                           .since = now,
                                           .setup_time = now - mqtt->attempted_at,
                                           .last_answer = now,
                                           .window = event->window};
    mqtt_publish_retained(mqtt, topic_of_gateway(&mqtt->credentials, "status"), STATUS_ONLINE);
    TELL_FEATURES(mqtt, connected, feature);
}

static void handle_ended(struct mqtt *mqtt, const struct child_event *event)
{
    const struct connection *connection = &mqtt->connection;
    char cause[NFCGW_MESSAGE_MAX];

    if (learn_limits(mqtt, event->limits)) {
        end_connection(mqtt);
        loop_set_timeout(mqtt->timer, 0);
        return;
    }
    text_copy(cause, sizeof(cause), event->text);
    if (!connection->up) {
        /* The broker was down: that explains the last close, and its rules may change. */
        mqtt->suspects.count = 0;
        mqtt->idle_closes = 0;
    } else if (sender_handle_close(mqtt)) {
        mqtt->back_off_ms = BACK_OFF_MIN_MS;
    } else if (nfcgw_now() - connection->since > MILLISECONDS(2 * BACK_OFF_MAX_MS)) {
        mqtt->idle_closes = 0;
    } else if (connection->count == 0 && strcmp(cause, CAUSE_CLOSED) == 0 &&
               ++mqtt->idle_closes >= IDLE_CLOSES_MAX) {
        /* Many brokers give no reason when a client with the same id takes over. */
        snprintf(cause, sizeof(cause),
                 CAUSE_CLOSED " again; if another gateway has the same id, %s, set id in [mqtt]",
                 mqtt->credentials.id);
    }
    retry_later(mqtt, cause);
}

static void take_child_events(struct mqtt *mqtt)
{
    struct child_event event;

    for (int i = 0;
         i < EVENTS_PER_CALL && mqtt->child.pid != 0 && mqtt_child_receive(&mqtt->child, &event);
         i++) {
        if (event.kind == CHILD_CONNECTED) {
            handle_connected(mqtt, &event);
        } else if (event.kind == CHILD_ENDED) {
            handle_ended(mqtt, &event);
        } else if (event.kind == CHILD_MESSAGE) {
            const struct mqtt_message message = {event.topic.text, event.text, event.length,
                                                 event.retained};

            TELL_FEATURES(mqtt, received, feature, &message);
        } else {
            sender_take_answer(mqtt, &event);
        }
    }
}

static void service(struct mqtt *mqtt)
{
    const size_t queued = mqtt->backlog.count;
    nfcgw_time wake = mqtt->attempted_at + MILLISECONDS(ANSWER_TIMEOUT_MS);
    const char *failure = NULL;

    take_child_events(mqtt);
    if (mqtt->connection.up)
        failure = sender_run(mqtt, &wake);
    else if (nfcgw_now() >= wake)
        failure = "it does not answer";
    if (mqtt->backlog.count != queued) {
        backlog_commit(&mqtt->backlog);
        mqtt_schedule_checkpoint(mqtt);
    }
    if (mqtt->child.pid == 0)
        return;
    if (failure != NULL)
        retry_later(mqtt, failure);
    else if (wake != 0)
        loop_set_timeout(mqtt->timer, wake - nfcgw_now());
    else
        event_del(mqtt->timer);
}

static void on_channel(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    service(context);
}

static void try_connection(struct mqtt *mqtt)
{
    mqtt->attempted_at = nfcgw_now();
    if (!mqtt_child_spawn(&mqtt->child, &mqtt->credentials, mqtt->limits)) {
        retry_later(mqtt, strerror(errno));
        return;
    }
    loop_set_timeout(mqtt->timer, MILLISECONDS(ANSWER_TIMEOUT_MS));
    event_assign(mqtt->channel_event, gateway_base(mqtt->gateway), mqtt->child.channel,
                 EV_READ | EV_PERSIST, on_channel, mqtt);
    if (event_add(mqtt->channel_event, NULL) != 0)
        retry_later(mqtt, strerror(errno));
}

static void on_timer(evutil_socket_t unused, short what, void *context)
{
    struct mqtt *mqtt = context;

    (void)unused, (void)what;
    if (mqtt->child.pid == 0)
        try_connection(mqtt);
    else
        service(mqtt);
}

bool mqtt_connection_init(struct mqtt *mqtt)
{
    mqtt->channel_event = event_new(gateway_base(mqtt->gateway), -1, 0, on_channel, mqtt);
    mqtt->timer = evtimer_new(gateway_base(mqtt->gateway), on_timer, mqtt);
    return mqtt->channel_event != NULL && mqtt->timer != NULL;
}

void mqtt_connection_restart(struct mqtt *mqtt)
{
    end_connection(mqtt);
    mqtt->limits = (struct broker_limits){0};
    mqtt->back_off_ms = BACK_OFF_MIN_MS;
    mqtt->idle_closes = 0;
    mqtt->outage[0] = '\0';
    event_del(mqtt->timer);
    if (mqtt->settings.host[0] != '\0')
        loop_set_timeout(mqtt->timer, 0);
}

void mqtt_connection_wake(struct mqtt *mqtt, bool urgent)
{
    if (mqtt->connection.up) {
        event_active(mqtt->timer, EV_TIMEOUT, 0);
    } else if (urgent && mqtt->child.pid == 0 && mqtt->back_off_ms > URGENT_BACK_OFF_MS) {
        mqtt->back_off_ms = URGENT_BACK_OFF_MS;
        loop_set_timeout(mqtt->timer,
                         mqtt->attempted_at + MILLISECONDS(URGENT_BACK_OFF_MS) - nfcgw_now());
    }
}

static bool wait_for_child(const struct mqtt *mqtt, nfcgw_time until)
{
    struct pollfd channel = {mqtt->child.channel, POLLIN, 0};

    return mqtt->child.pid != 0 && nfcgw_now() < until && poll_until(&channel, 1, until) > 0;
}

/* After a timeout the caller kills the child, and the broker publishes our Last Will instead. */
void mqtt_connection_flush(struct mqtt *mqtt)
{
    nfcgw_time until = nfcgw_now() + MILLISECONDS(FLUSH_MS);
    struct child_event event;

    /* The broker may have come back during the back-off. */
    if (mqtt->child.pid == 0 && mqtt->backlog.count > 0)
        try_connection(mqtt);
    while (!mqtt->connection.up && wait_for_child(mqtt, until))
        service(mqtt);
    if (!mqtt->connection.up)
        return;
    TELL_FEATURES(mqtt, disconnecting, feature);
    do
        service(mqtt);
    while (mqtt->connection.count > 0 && wait_for_child(mqtt, until));
    if (!mqtt->connection.up ||
        !mqtt_child_send(&mqtt->child, &(struct child_command){.kind = SEND_DISCONNECT}, ""))
        return;

    /* Take the last answers, so that the next run does not repeat those events. */
    until = nfcgw_now() + MILLISECONDS(DISCONNECT_TIMEOUT_MS);
    while (wait_for_child(mqtt, until)) {
        if (!mqtt_child_receive(&mqtt->child, &event) || event.kind == CHILD_MESSAGE)
            continue;
        if (event.kind == CHILD_ENDED)
            break;
        sender_take_answer(mqtt, &event);
    }
}

void mqtt_connection_close(struct mqtt *mqtt)
{
    if (mqtt->settings.host[0] != '\0')
        mqtt_connection_flush(mqtt);
    end_connection(mqtt);
    loop_free_event(mqtt->channel_event);
    loop_free_event(mqtt->timer);
}
