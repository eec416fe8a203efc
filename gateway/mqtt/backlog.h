/* The events that the broker has yet to acknowledge, oldest first, in memory and in the spool. */
#ifndef GATEWAY_MQTT_BACKLOG_H
#define GATEWAY_MQTT_BACKLOG_H

#include <sys/queue.h>

#include "core/config/config.h"
#include "gateway/ipc/events.h"
#include "gateway/mqtt/spool.h"

struct queued_event {
    TAILQ_ENTRY(queued_event) link;
    uint64_t number; /* in the spool */
    char reader[READER_NAME_MAX + 1];
    uint8_t unanswered; /* its messages: 2 is the scan topic's, and 1 the event topic's */
    uint8_t unsent;     /* how many of those are not in flight */
    bool refused;       /* the broker refused it on either topic */
    bool spooled;
    char line[];
};

struct backlog {
    struct spool_reader loader;
    TAILQ_HEAD(, queued_event) events;
    struct queued_event *next; /* the oldest with a message to send, or NULL */
    size_t count, limit;
    size_t unspooled; /* how many of them are only in memory */
    uint64_t lost;    /* since the start */
    int spool_errno;  /* of the last event's write; 0 if it succeeded or there is no spool */
    struct spool spool;
};

/* `limit` is at least 2. */
void backlog_init(struct backlog *backlog, size_t limit);
/* Takes up what the spool in `folder` holds. After a failure the backlog works in memory. */
enum nfcgw_status backlog_open_spool(struct backlog *backlog, const char *folder,
                                     struct nfcgw_error *error);
/* A full backlog drops its oldest event that is not in flight, here and in backlog_add. */
void backlog_set_limit(struct backlog *backlog, size_t limit);
void backlog_add(struct backlog *backlog, const struct gateway_event *event);
/* Records that the message of `next` is in flight. */
void backlog_mark_sent(struct backlog *backlog);
/* Records the answer to the oldest message in flight. An event is removed after its last one. */
void backlog_advance(struct backlog *backlog, bool accepted);
/* The connection has ended: what was in flight must be sent again. */
void backlog_rewind(struct backlog *backlog);
/* Tells the spool which events have been removed. */
void backlog_commit(struct backlog *backlog);
/* Closes the spool and frees the events. Those that are not in the spool count as lost. */
void backlog_close(struct backlog *backlog);

#endif
