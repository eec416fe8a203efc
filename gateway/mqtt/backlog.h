/* The events that the broker has yet to acknowledge, oldest first. */
#ifndef GATEWAY_MQTT_BACKLOG_H
#define GATEWAY_MQTT_BACKLOG_H

#include <sys/queue.h>

#include "core/config/config.h"
#include "gateway/ipc/events.h"

struct queued_event {
    STAILQ_ENTRY(queued_event) link;
    char reader[READER_NAME_MAX + 1];
    bool scan_due; /* it must still go to the scan topic, before the event topic */
    bool refused;  /* the broker refused it on either topic */
    char line[];
};

struct backlog {
    STAILQ_HEAD(, queued_event) events;
    size_t count, limit;
    uint64_t lost; /* since the start */
};

/* `limit` is at least 2. */
void backlog_init(struct backlog *backlog, size_t limit);
/* A full backlog drops its oldest event, or the second oldest if the oldest is `in_flight`. */
void backlog_add(struct backlog *backlog, const struct gateway_event *event, bool in_flight);
/* Returns NULL when the backlog is empty. */
const struct queued_event *backlog_oldest(const struct backlog *backlog);
/*
 * Records the broker's answer to the oldest event's message. The event is removed once it has gone
 * to all of its topics.
 */
void backlog_advance(struct backlog *backlog, bool accepted);
/* Empties the backlog, and counts its events as lost. */
void backlog_abandon(struct backlog *backlog);

#endif
