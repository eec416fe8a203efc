/* Inside a worker: the requests that wait for their turn, or for a tag. */
#ifndef GATEWAY_WORKER_REQUEST_QUEUE_H
#define GATEWAY_WORKER_REQUEST_QUEUE_H

#include "gateway/ipc/channel.h"
#include "gateway/worker/tag_events.h"

struct queued_request {
    size_t job;
    nfcgw_time deadline;
    struct task task;
};

/* In the order of their arrival. */
struct request_queue {
    nfcgw_time last_reply;
    size_t count;
    struct queued_request items[JOBS_MAX];
};

/* Takes in requests and cancellations, and answers one at most, so that taps are not held up. */
enum nfcgw_status request_queue_process(struct request_queue *queue,
                                        const struct tag_events *events, struct nfcgw_error *error);
/* When there is more to answer, if no tag comes before. */
nfcgw_time request_queue_next_due(const struct request_queue *queue,
                                  const struct nfcgw_reader *reader);

#endif
