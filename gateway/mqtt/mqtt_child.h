/*
 * The MQTT child: a process that holds one connection to the broker, and exits when that ends. It
 * is a process because libmosquitto blocks on name lookups, and a thread is not safe in a
 * supervisor that forks. It gets only as many messages as may be in flight and queues none, so the
 * supervisor decides the order, and nothing is lost if it dies.
 */
#ifndef GATEWAY_MQTT_MQTT_CHILD_H
#define GATEWAY_MQTT_MQTT_CHILD_H

#include <sys/types.h>

#include "gateway/mqtt/publisher.h"

enum {
    WINDOW_MAX = 100, /* messages in flight; a live tap waits behind these on a slow link */
};

struct mqtt_child {
    pid_t pid; /* 0 when there is none */
    int channel;
};

/* What a broker cannot do. */
struct broker_limits {
    bool no_retain;
    bool no_qos;
};

enum send_kind {
    SEND_EVENT, /* from the backlog */
    SEND_LIVE,
    SEND_RETAINED,
    SEND_LOSS, /* the retained count of lost events */
    SEND_SUBSCRIBE,
    SEND_PROBE,      /* a request without effect, which the broker must answer */
    SEND_DISCONNECT, /* publish "offline", disconnect and exit */
};

/* The payload follows in the same packet. Each command but SEND_DISCONNECT gets one answer. */
struct child_command {
    enum send_kind kind;
    size_t slot; /* below WINDOW_MAX; the answer repeats it */
    struct topic topic;
    nfcgw_time expires; /* for SEND_LIVE; else 0 */
};

enum child_event_kind {
    CHILD_CONNECTED, /* `window`, `limits` */
    CHILD_ACCEPTED,  /* `slot` */
    CHILD_REFUSED,   /* `slot`; text: the cause */
    CHILD_EXPIRED,   /* `slot`: it was not sent */
    CHILD_MESSAGE,   /* `topic`, `retained`; text: the payload */
    CHILD_ENDED,     /* `limits`; text: the cause */
};

/* Only `length` bytes of the text are transferred. The receiver adds a NUL. */
struct child_event {
    enum child_event_kind kind;
    size_t slot, window;
    struct broker_limits limits;
    struct topic topic;
    bool retained;
    size_t length;
    char text[MQTT_PAYLOAD_MAX + 1];
};

#define CAUSE_CLOSED "it closed the connection"

/* These two set errno when they fail. */
bool mqtt_child_spawn(struct mqtt_child *child, const struct credentials *credentials,
                      struct broker_limits limits);
bool mqtt_child_send(const struct mqtt_child *child, const struct child_command *command,
                     const char *payload);
/* Never blocks. Returns false when no event is waiting. */
bool mqtt_child_receive(const struct mqtt_child *child, struct child_event *event);
/* Also discards what the connection has yet to transmit. */
void mqtt_child_kill(struct mqtt_child *child);

/* The child's main loop: runs commands from CHILD_CHANNEL until it or the connection closes. */
void mqtt_client_run(const struct credentials *credentials, struct broker_limits limits);

#endif
