/* Decides which message is sent next, and keeps track of those in flight. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/json.h"
#include "gateway/mqtt/mqtt_state.h"

enum {
    LIVE_ANSWER_MIN_MS = 1000, /* a tap that is sent late still gets this long for its answer */
    DISCONNECTS_MAX = 3,
    DISCONNECTS_MAX_NONE_ACCEPTED = 6, /* on a connection that has not carried any other message */
    DISCONNECT_WITHIN_MS = 1000,       /* a later disconnect does not count against the message */
    SUSPECT_DELAY_MS = 500,
};

/* One call of sender_run. */
struct send_pass {
    struct mqtt *mqtt;
    nfcgw_time wake;
    const char *failure;
    bool hold; /* a suspect waits for the messages in flight, so send no more */
};

static struct in_flight *slot_at(struct connection *connection, size_t position)
{
    return &connection->slots[(connection->first + position) % WINDOW_MAX];
}

static void wake_at(struct send_pass *pass, nfcgw_time time)
{
    if (pass->wake == 0 || time < pass->wake)
        pass->wake = time;
}

void sender_warn_of_loss(struct mqtt *mqtt)
{
    const uint64_t lost = mqtt->backlog.lost;

    if (lost > mqtt->lost_warned)
        gateway_warn(mqtt->gateway, "MQTT: events lost: %" PRIu64 " (%" PRIu64 " since the start)",
                     lost - mqtt->lost_warned, lost);
    mqtt->lost_warned = lost;
}

static void queue_loss_report(struct mqtt *mqtt)
{
    const struct child_command command = {.kind = SEND_LOSS,
                                          .topic = topic_of_gateway(&mqtt->credentials, "lost")};
    cJSON *object = cJSON_CreateObject();

    sender_warn_of_loss(mqtt);
    mqtt->lost_reporting = mqtt->backlog.lost;
    json_add_text(&object, "time", timestamp_now().text);
    json_add_number(&object, "lost", (double)(mqtt->backlog.lost - mqtt->lost_published));
    json_add_number(&object, "total", (double)mqtt->backlog.lost);

    char *payload = json_finish(object);
    mqtt->connection.reporting_loss =
        payload != NULL && outbox_add(&mqtt->retained, &command, payload);
    free(payload);
}

static void finish(struct mqtt *mqtt, enum send_kind kind, bool accepted)
{
    if (kind == SEND_EVENT) {
        backlog_advance(&mqtt->backlog, accepted);
    } else if (kind == SEND_LOSS) {
        mqtt->lost_published = mqtt->lost_reporting;
        mqtt->connection.reporting_loss = false;
    }
}

void sender_take_answer(struct mqtt *mqtt, const struct child_event *answer)
{
    struct connection *connection = &mqtt->connection;
    struct in_flight *message = &connection->slots[answer->slot];

    message->answered = true;
    message->accepted = answer->kind == CHILD_ACCEPTED;
    suspects_remove(&mqtt->suspects, &message->topic, message->size);
    if (message->accepted)
        connection->last_answer = nfcgw_now();
    if (message->accepted && message->kind != SEND_PROBE && message->kind != SEND_SUBSCRIBE)
        connection->accepted_any = true;
    if (answer->kind == CHILD_REFUSED && !connection->warned_of_refusal) {
        gateway_warn(mqtt->gateway, "MQTT: the broker refused a %s to %s: %s",
                     message->kind == SEND_SUBSCRIBE ? "subscription" : "message",
                     message->topic.text, answer->text);
        connection->warned_of_refusal = true;
    }
    /* Answers may come out of order, but the backlog takes them in order. */
    while (connection->count > 0 && (message = slot_at(connection, 0))->answered) {
        finish(mqtt, message->kind, message->accepted);
        connection->first = (connection->first + 1) % WINDOW_MAX;
        connection->count--;
    }
}

bool sender_handle_close(struct mqtt *mqtt)
{
    struct connection *connection = &mqtt->connection;
    const struct in_flight *first = slot_at(connection, 0);
    struct suspect *suspect = NULL;

    /* A tap is never sent again, so it cannot block anything. */
    for (size_t i = 0; i < connection->count; i++) {
        const struct in_flight *message = slot_at(connection, i);

        if (!message->answered && message->kind != SEND_LIVE && message->kind != SEND_PROBE)
            suspect = suspects_add(&mqtt->suspects, &message->topic, message->size);
    }
    if (suspect == NULL || !first->alone ||
        nfcgw_now() - first->sent > MILLISECONDS(DISCONNECT_WITHIN_MS) + connection->setup_time)
        return false;
    if (++suspect->disconnects <
            (connection->accepted_any ? DISCONNECTS_MAX : DISCONNECTS_MAX_NONE_ACCEPTED) &&
        !suspect->rejected)
        return true;
    if (!suspect->rejected)
        gateway_warn(mqtt->gateway,
                     "MQTT: dropping a message of %zu bytes to %s, which makes the broker "
                     "disconnect; check its size limit and access rules",
                     first->size, first->topic.text);
    suspect->rejected = true;
    finish(mqtt, first->kind, false);
    return true;
}

static bool has_room(const struct send_pass *pass)
{
    struct connection *connection = &pass->mqtt->connection;

    return pass->failure == NULL && connection->count < connection->window &&
           (connection->count == 0 || !slot_at(connection, 0)->alone);
}

static bool may_try_suspect(struct send_pass *pass, const struct suspect *suspect)
{
    const struct connection *connection = &pass->mqtt->connection;
    const nfcgw_time delay = MILLISECONDS(SUSPECT_DELAY_MS) + connection->setup_time;
    const nfcgw_time due =
        connection->since + (suspect->rejected ? 0 : suspect->disconnects * delay);

    if (nfcgw_now() < due) {
        wake_at(pass, due);
        return false;
    }
    pass->hold = connection->count > 0;
    return !pass->hold;
}

/* Returns false if the message must wait. */
static bool transmit(struct send_pass *pass, struct child_command command, const char *payload)
{
    struct mqtt *mqtt = pass->mqtt;
    struct connection *connection = &mqtt->connection;
    const struct suspect *suspect = suspects_find(&mqtt->suspects, &command.topic, strlen(payload));
    const nfcgw_time now = nfcgw_now();
    nfcgw_time deadline = now + MILLISECONDS(ANSWER_TIMEOUT_MS);

    if (!has_room(pass) || (suspect != NULL && !may_try_suspect(pass, suspect)))
        return false;
    command.slot = (connection->first + connection->count) % WINDOW_MAX;
    if (!mqtt_child_send(&mqtt->child, &command, payload)) {
        /* A full channel has room again by the next answer. */
        if (errno != EAGAIN || connection->count == 0)
            pass->failure = strerror(errno);
        return false;
    }
    /* Ending the connection keeps TCP from delivering the tap when it has become stale. */
    if (command.kind == SEND_LIVE)
        deadline = MIN(deadline, MAX(command.expires, now + MILLISECONDS(LIVE_ANSWER_MIN_MS)));
    connection->slots[command.slot] = (struct in_flight){.kind = command.kind,
                                                         .topic = command.topic,
                                                         .size = strlen(payload),
                                                         .sent = now,
                                                         .deadline = deadline,
                                                         .alone = suspect != NULL};
    connection->count++;
    return true;
}

/*
 * A tap cannot be taken back from a stalled connection, so it waits until the broker has answered
 * something. That answer also frees a slot for it. Returns false while a tap waits.
 */
static bool send_live(struct send_pass *pass)
{
    struct mqtt *mqtt = pass->mqtt;
    struct outgoing *tap = NULL;

    while ((tap = outbox_next(&mqtt->live)) != NULL &&
           tap->queued <= mqtt->connection.last_answer &&
           transmit(pass, tap->command, tap->payload))
        outbox_remove(&mqtt->live, tap);
    if (tap != NULL && mqtt->connection.count == 0)
        transmit(pass,
                 (struct child_command){.kind = SEND_PROBE,
                                        .topic = topic_of_gateway(&mqtt->credentials, "probe")},
                 "");
    return tap == NULL;
}

/* While events wait, retained messages get half of the window. */
static bool retained_may_go(struct mqtt *mqtt)
{
    struct connection *connection = &mqtt->connection;
    size_t count = 0;

    for (size_t i = 0; i < connection->count; i++)
        count += slot_at(connection, i)->kind != SEND_EVENT;
    return mqtt->backlog.next == NULL || 2 * count < connection->window;
}

static bool send_retained(struct send_pass *pass)
{
    struct mqtt *mqtt = pass->mqtt;
    struct outgoing *message = TAILQ_FIRST(&mqtt->retained);

    if (message == NULL)
        return false;

    /* Each connection publishes these anew, so trying a rejected one would end them all. */
    const struct suspect *suspect =
        suspects_find(&mqtt->suspects, &message->command.topic, strlen(message->payload));
    if (suspect != NULL && suspect->rejected)
        finish(mqtt, message->command.kind, false);
    else if (!transmit(pass, message->command, message->payload))
        return false;
    outbox_remove(&mqtt->retained, message);
    if (TAILQ_EMPTY(&mqtt->retained))
        TELL_FEATURES(mqtt, drained, feature);
    return true;
}

static bool send_event(struct send_pass *pass)
{
    struct mqtt *mqtt = pass->mqtt;
    const struct queued_event *event = mqtt->backlog.next;

    if (event == NULL || pass->hold)
        return false;

    const struct topic topic =
        topic_of_reader(&mqtt->credentials, event->reader, event->unsent > 1 ? "scan" : "event");
    if (!transmit(pass, (struct child_command){.kind = SEND_EVENT, .topic = topic}, event->line))
        return false;
    backlog_mark_sent(&mqtt->backlog);
    return true;
}

static void check_deadlines(struct send_pass *pass)
{
    struct connection *connection = &pass->mqtt->connection;
    const nfcgw_time now = nfcgw_now();

    for (size_t i = 0; i < connection->count; i++) {
        const struct in_flight *message = slot_at(connection, i);

        if (message->answered)
            continue;
        if (message->deadline <= now)
            pass->failure = "it does not answer";
        wake_at(pass, message->deadline);
    }
}

const char *sender_run(struct mqtt *mqtt, nfcgw_time *wake)
{
    struct send_pass pass = {.mqtt = mqtt};

    if (mqtt->backlog.lost > mqtt->lost_published && !mqtt->connection.reporting_loss)
        queue_loss_report(mqtt);
    for (bool sent = send_live(&pass); sent;)
        sent = (retained_may_go(mqtt) && send_retained(&pass)) || send_event(&pass);
    check_deadlines(&pass);
    *wake = pass.wake;
    return pass.failure;
}
