/* A worker's queue of requests, which wait for their turn or for a tag. */
#ifndef GATEWAY_WORKER_REQUEST_QUEUE_H
#define GATEWAY_WORKER_REQUEST_QUEUE_H

#include "gateway/ipc/channel.h"
#include "gateway/worker/tag_events.h"

struct queued_request {
    size_t job;
    nfcgw_time deadline;
    struct task task;
};

/* The requests are in order of arrival. */
struct request_queue {
    nfcgw_time last_reply;
    size_t count;
    struct queued_request items[JOBS_MAX];
};

/* Receives requests and cancellations. Answers at most one, so that tag events are not delayed. */
enum nfcgw_status request_queue_process(struct request_queue *queue,
                                        const struct tag_events *events, struct nfcgw_error *error);
/* Returns when the queue next needs processing, unless a tag arrives earlier; 0 means now. */
nfcgw_time request_queue_next_due(const struct request_queue *queue,
                                  const struct nfcgw_reader *reader);

#endif
