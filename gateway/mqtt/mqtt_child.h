/*
 * The MQTT child: a process that holds one connection to the broker, and exits when that ends. It
 * is a process because libmosquitto blocks on name lookups, and a thread is not safe in a
 * supervisor that forks. It gets one message at a time and queues none, so the order is kept and
 * nothing is lost if it dies.
 */
#ifndef GATEWAY_MQTT_MQTT_CHILD_H
#define GATEWAY_MQTT_MQTT_CHILD_H

#include <sys/types.h>

#include "gateway/mqtt/publisher.h"

struct mqtt_child {
    pid_t pid; /* 0 when there is none */
    int channel;
};

/* The payload follows in the same packet. A packet shorter than this header means "disconnect". */
struct publish_header {
    struct topic topic;
    bool retain;
    bool subscribe; /* to `topic`, in place of publishing */
};

enum child_event_kind {
    CHILD_CONNECTED,
    CHILD_ACCEPTED,
    CHILD_REFUSED, /* with a cause */
    CHILD_MESSAGE,
    CHILD_ENDED, /* with a cause */
};

struct child_event {
    enum child_event_kind kind;
    char cause[NFCGW_MESSAGE_MAX];
    struct topic topic;
    bool retained;
    size_t length;
    char payload[MQTT_PAYLOAD_MAX + 1];
};

/* These two set errno when they fail. */
bool mqtt_child_spawn(struct mqtt_child *child, const struct credentials *credentials);
bool mqtt_child_publish(const struct mqtt_child *child, const struct publish_header *header,
                        const char *payload);
/* Never blocks. Returns false when no event is waiting. */
bool mqtt_child_receive(const struct mqtt_child *child, struct child_event *event);
/* Asks the child to publish "offline", disconnect and exit. */
void mqtt_child_disconnect(const struct mqtt_child *child);
void mqtt_child_kill(struct mqtt_child *child);

/* The child's main loop: publishes messages from `channel` until it or the connection closes. */
void mqtt_client_run(const struct credentials *credentials, int channel);

#endif
