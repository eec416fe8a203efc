/*
 * Finds the messages that make a broker disconnect, which is the only way in which MQTT 3.1.1 can
 * refuse one. A message that was in flight when a connection closed is a suspect, and is sent
 * alone. A disconnect right after it is counted. Each one makes the message wait longer for its
 * next try, so that a connection which breaks for another reason does so before the message is
 * sent.
 */
#ifndef GATEWAY_MQTT_SUSPECTS_H
#define GATEWAY_MQTT_SUSPECTS_H

#include "gateway/mqtt/topics.h"

enum {
    SUSPECTS_MAX = 512,
};

/* Brokers refuse by topic and by size, so these identify a message. */
struct suspect {
    struct topic topic;
    size_t size;
    unsigned disconnects; /* that came right after it */
    bool rejected;        /* after too many of those; it covers longer messages to the topic too */
    nfcgw_time expires;
};

struct suspects {
    struct suspect entries[SUSPECTS_MAX];
    size_t count;
};

/* NULL if the message is not a suspect. The pointer is valid until the next call. */
struct suspect *suspects_find(struct suspects *suspects, const struct topic *topic, size_t size);
/* Finds or adds it. */
struct suspect *suspects_add(struct suspects *suspects, const struct topic *topic, size_t size);
/* The broker has answered such a message. */
void suspects_remove(struct suspects *suspects, const struct topic *topic, size_t size);

#endif
