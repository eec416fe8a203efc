/*
 * A process that holds one connection to the broker, and ends with it. libmosquitto blocks on name
 * lookups, and a thread would not be safe in a supervisor that forks. A courier carries one message
 * at a time and keeps none, so that order holds and its death loses nothing.
 */
#ifndef GATEWAY_MQTT_MQTT_CHILD_H
#define GATEWAY_MQTT_MQTT_CHILD_H

#include <sys/types.h>

#include "gateway/mqtt/topics.h"

struct courier {
    pid_t pid; /* 0 when there is none */
    int channel;
};

/* The payload follows it in the same packet. A packet too short for it is a dismissal. */
struct envelope {
    struct topic topic;
    bool retain;
};

enum news_kind {
    NEWS_CONNECTED,
    NEWS_ACCEPTED,
    NEWS_REFUSED, /* with a cause */
    NEWS_BIRTH,   /* Home Assistant has started */
    NEWS_ENDED,   /* with a cause */
};

struct news {
    enum news_kind kind;
    char cause[NFCGW_MESSAGE_MAX];
};

/* These two set errno when they fail. */
bool courier_spawn(struct courier *courier, const struct account *account);
bool courier_hand_over(const struct courier *courier, const struct envelope *envelope,
                       const char *payload);
/* Never blocks. False when there is none. */
bool courier_news(const struct courier *courier, struct news *news);
/* It then says that the gateway is offline, disconnects and ends. */
void courier_dismiss(const struct courier *courier);
void courier_kill(struct courier *courier);

#endif
