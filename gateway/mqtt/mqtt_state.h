/* The state that mqtt.c, mqtt_connection.c and sender.c share. */
#ifndef GATEWAY_MQTT_MQTT_STATE_H
#define GATEWAY_MQTT_MQTT_STATE_H

#include "gateway/mqtt/backlog.h"
#include "gateway/mqtt/outbox.h"
#include "gateway/mqtt/suspects.h"

enum {
    ANSWER_TIMEOUT_MS = 30000, /* for a connection, and for each acknowledgement */
};

/* A message that awaits the broker's answer. */
struct in_flight {
    enum send_kind kind;
    struct topic topic;
    size_t size;
    nfcgw_time sent, deadline;
    bool alone; /* a suspect: nothing else is sent meanwhile */
    bool answered, accepted;
};

/* All zero between connections. */
struct connection {
    bool up;
    nfcgw_time since;
    nfcgw_time setup_time; /* how long connecting took: at least two round trips */
    nfcgw_time last_answer;
    size_t window; /* how many messages may be in flight */
    struct in_flight slots[WINDOW_MAX];
    size_t first, count; /* of the slots in use, which form a ring */
    bool accepted_any;   /* the broker has accepted a PUBLISH */
    bool reporting_loss; /* a report of `lost_reporting` waits or is in flight */
    bool warned_of_refusal;
};

struct mqtt {
    struct gateway_sink sink;
    struct gateway *gateway;
    struct config_mqtt settings;
    struct credentials credentials;
    struct mqtt_feature *features;

    struct outbox live, retained;
    struct backlog backlog;
    struct suspects suspects;
    uint64_t lost_reporting, lost_published, lost_warned; /* earlier values of backlog.lost */
    bool overflowing;   /* the full backlog has been logged, and has not emptied since */
    bool spool_failing; /* the same for a failed write to the spool */
    struct event *checkpoint_timer;

    struct mqtt_child child;
    struct connection connection;
    struct broker_limits limits; /* as the broker has told them */
    struct event *channel_event;
    struct event *timer; /* while a child runs, its next deadline; otherwise the next attempt */
    nfcgw_time attempted_at;
    unsigned back_off_ms;
    unsigned idle_closes; /* short connections in a row that the broker closed for no reason */
    char outage[NFCGW_MESSAGE_MAX]; /* the cause last logged; empty while connected */
};

#define TELL_FEATURES(mqtt, callback, ...)                                                         \
    for (struct mqtt_feature *feature = (mqtt)->features; feature != NULL;                         \
         feature = feature->next)                                                                  \
        if (feature->callback != NULL)                                                             \
    feature->callback(__VA_ARGS__)

/* From mqtt.c. */
void mqtt_schedule_checkpoint(struct mqtt *mqtt);

/* From mqtt_connection.c. Returns false when out of memory. */
bool mqtt_connection_init(struct mqtt *mqtt);
/* Ends the connection, forgets what is known of the broker, and connects if there is a host. */
void mqtt_connection_restart(struct mqtt *mqtt);
/* Makes the event loop send what waits. `urgent` also cuts a back-off short. */
void mqtt_connection_wake(struct mqtt *mqtt, bool urgent);
/* Sends what it can, publishes "offline" and disconnects. It blocks for up to 3 s. */
void mqtt_connection_flush(struct mqtt *mqtt);
/* Flushes, and frees what mqtt_connection_init made. */
void mqtt_connection_close(struct mqtt *mqtt);

/*
 * From sender.c. Sends what may be sent now, and sets `*wake` to when it must run again, or to 0.
 * Returns why the connection must end, or NULL.
 */
const char *sender_run(struct mqtt *mqtt, nfcgw_time *wake);
void sender_take_answer(struct mqtt *mqtt, const struct child_event *answer);
/* The broker has closed the connection. Returns true if a message seems to be the cause. */
bool sender_handle_close(struct mqtt *mqtt);
void sender_warn_of_loss(struct mqtt *mqtt);

#endif
