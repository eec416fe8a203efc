/* Messages other than the backlog's that wait for their turn, oldest first. */
#ifndef GATEWAY_MQTT_OUTBOX_H
#define GATEWAY_MQTT_OUTBOX_H

#include <sys/queue.h>

#include "gateway/mqtt/topics.h"

enum send_kind {
    SEND_EVENT, /* from the backlog */
    SEND_LIVE,
    SEND_RETAINED,
    SEND_LOSS, /* the retained count of lost events */
    SEND_SUBSCRIBE,
    SEND_PROBE,      /* a request without effect, which the broker must answer */
    SEND_DISCONNECT, /* publish "offline", disconnect and exit */
};

struct outgoing {
    TAILQ_ENTRY(outgoing) link;
    enum send_kind kind;
    struct topic topic;
    nfcgw_time queued;
    nfcgw_time expires; /* 0 for never */
    char payload[];
};

TAILQ_HEAD(outbox, outgoing);

/* A message that never expires replaces one to the same topic. False when out of memory. */
bool outbox_add(struct outbox *outbox, enum send_kind kind, const struct topic *topic,
                const char *payload, nfcgw_time expires);
/* Drops the expired messages at the front, and returns the next one, or NULL. */
struct outgoing *outbox_next(struct outbox *outbox);
void outbox_remove(struct outbox *outbox, struct outgoing *message);
void outbox_clear(struct outbox *outbox);

#endif
