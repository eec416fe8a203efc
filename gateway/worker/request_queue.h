/* Inside a worker: the requests that wait for their turn, or for a tag. */
#ifndef GATEWAY_WORKER_REQUEST_QUEUE_H
#define GATEWAY_WORKER_REQUEST_QUEUE_H

#include "gateway/ipc/channel.h"
#include "gateway/worker/tag_events.h"

struct agenda_item {
    size_t job;
    nfcgw_time deadline;
    struct request request;
};

/* In the order of their arrival. */
struct agenda {
    nfcgw_time last_answer;
    size_t count;
    struct agenda_item items[JOBS_MAX];
};

/* Takes in requests and cancellations, and answers one at most, so that taps are not held up. */
enum nfcgw_status agenda_attend(struct agenda *agenda, const struct taps *taps,
                                struct nfcgw_error *error);
/* When there is more to answer, if no tag comes before. */
nfcgw_time agenda_due(const struct agenda *agenda, const struct nfcgw_reader *reader);

#endif
