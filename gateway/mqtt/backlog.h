/* The events that the broker has yet to acknowledge, oldest first. */
#ifndef GATEWAY_MQTT_BACKLOG_H
#define GATEWAY_MQTT_BACKLOG_H

#include <sys/queue.h>

#include "core/config/config.h"
#include "gateway/ipc/events.h"

struct queued_event {
    STAILQ_ENTRY(queued_event) link;
    char reader[READER_NAME_MAX + 1];
    bool scan_due; /* it goes to the scan topic before the event topic */
    bool refused;  /* on either */
    char line[];
};

struct backlog {
    STAILQ_HEAD(, queued_event) events;
    size_t count, limit;
    uint64_t lost; /* since the start */
};

/* `limit` is at least 2. */
void backlog_init(struct backlog *backlog, size_t limit);
/* A full backlog loses its oldest event, or the one after it if the oldest is `under_way`. */
void backlog_add(struct backlog *backlog, const struct gateway_event *event, bool in_flight);
/* NULL when it is empty. */
const struct queued_event *backlog_oldest(const struct backlog *backlog);
/* The broker has answered the oldest event's next message. */
void backlog_advance(struct backlog *backlog, bool accepted);
/* What is left counts as lost. */
void backlog_abandon(struct backlog *backlog);

#endif
