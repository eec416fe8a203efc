/*
 * A process that holds one connection to the broker, and ends with it. libmosquitto blocks on name
 * lookups, and a thread would not be safe in a supervisor that forks. A courier carries one message
 * at a time and keeps none, so that order holds and its death loses nothing.
 */
#ifndef GATEWAY_MQTT_MQTT_CHILD_H
#define GATEWAY_MQTT_MQTT_CHILD_H

#include <sys/types.h>

#include "gateway/mqtt/topics.h"

struct mqtt_child {
    pid_t pid; /* 0 when there is none */
    int channel;
};

/* The payload follows it in the same packet. A packet too short for it is a dismissal. */
struct publish_header {
    struct topic topic;
    bool retain;
};

enum child_event_kind {
    CHILD_CONNECTED,
    CHILD_ACCEPTED,
    CHILD_REFUSED, /* with a cause */
    CHILD_BIRTH,   /* Home Assistant has started */
    CHILD_ENDED,   /* with a cause */
};

struct child_event {
    enum child_event_kind kind;
    char cause[NFCGW_MESSAGE_MAX];
};

/* These two set errno when they fail. */
bool mqtt_child_spawn(struct mqtt_child *child, const struct credentials *credentials);
bool mqtt_child_publish(const struct mqtt_child *child, const struct publish_header *header,
                        const char *payload);
/* Never blocks. False when there is none. */
bool mqtt_child_receive(const struct mqtt_child *child, struct child_event *event);
/* It then says that the gateway is offline, disconnects and ends. */
void mqtt_child_disconnect(const struct mqtt_child *child);
void mqtt_child_kill(struct mqtt_child *child);

#endif
