/* The requests that a worker has received and not yet answered. */
#ifndef GATEWAY_WORKER_REQUEST_QUEUE_H
#define GATEWAY_WORKER_REQUEST_QUEUE_H

#include "core/reader/reader.h"
#include "gateway/ipc/channel.h"
#include "gateway/worker/tag_events.h"

struct queued_request {
    size_t job;
    nfcgw_time deadline;
    uint32_t sounded_ms; /* of a beep that is sent in pieces */
    struct task task;
};

struct request_queue {
    size_t count;
    struct queued_request items[JOBS_MAX]; /* they wait for their turn or a tag; oldest first */
    struct queued_request running;         /* kept apart, since `items` may change while it runs */
    bool running_abandoned;                /* its client has left */
};

/* Takes requests, cancellations and the debounce time from the channel. Never blocks. False at EOF.
 */
bool request_queue_receive(struct request_queue *queue, struct tag_events *events);
/* When a request's wait ends: 0 if one can run now, INT64_MAX if there is none. */
nfcgw_time request_queue_due(const struct request_queue *queue, const struct nfcgw_reader *reader);
/* Removes `item`, and answers it with `error`. */
void request_queue_refuse(struct request_queue *queue, struct queued_request *item,
                          const struct nfcgw_error *error);
/* Moves `item` to `running`, and returns its task. */
const struct task *request_queue_start(struct request_queue *queue, struct queued_request *item);
/* Answers the running request. `result` may be NULL. */
void request_queue_finish(struct request_queue *queue, const struct nfcgw_error *error,
                          const char *result);

/* Whether it is a kind of request that waits for tags. */
bool queued_request_may_wait(const struct queued_request *item);
/* Sets `tags` to those that the request selects. */
bool queued_request_is_ready(const struct queued_request *item, const struct nfcgw_reader *reader,
                             struct nfcgw_tags *tags);

#endif
