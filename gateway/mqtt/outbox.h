/* Messages other than the backlog's that wait for their turn, oldest first. */
#ifndef GATEWAY_MQTT_OUTBOX_H
#define GATEWAY_MQTT_OUTBOX_H

#include <sys/queue.h>

#include "gateway/mqtt/mqtt_child.h"

struct outgoing {
    TAILQ_ENTRY(outgoing) link;
    struct child_command command;
    nfcgw_time queued;
    char payload[];
};

TAILQ_HEAD(outbox, outgoing);

/* A message that never expires replaces one to the same topic. False when out of memory. */
bool outbox_add(struct outbox *outbox, const struct child_command *command, const char *payload);
/* Drops the expired messages at the front, and returns the next one, or NULL. */
struct outgoing *outbox_next(struct outbox *outbox);
void outbox_remove(struct outbox *outbox, struct outgoing *message);
void outbox_clear(struct outbox *outbox);

#endif
