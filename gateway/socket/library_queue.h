/*
 * Requests for the tag library. They run in order, each in a child process, so that a large library
 * or a slow disk never delays the supervisor's events.
 */
#ifndef GATEWAY_SOCKET_LIBRARY_QUEUE_H
#define GATEWAY_SOCKET_LIBRARY_QUEUE_H

#include <sys/queue.h>

#include "gateway/socket/rpc.h"
#include "gateway/supervisor/jobs.h"

struct gateway;

/* Work for the child that changes nothing, and whose result may have any length. */
struct library_reading {
    /* Runs in the child, on its copy of `job`. Sets `*text`, which the caller frees, on success. */
    enum nfcgw_status (*run)(const struct job *job, const char *folder, char **text,
                             struct nfcgw_error *error);
    /* Receives that text piece by piece. Then `job->finish` is called with an empty result. */
    void (*receive)(struct job *job, const char *piece);
};

struct library_queue {
    struct gateway *gateway;
    STAILQ_HEAD(, library_request) requests;
    size_t count;

    /* The child that runs the first request. */
    pid_t pid; /* 0 when there is none */
    int channel;
    struct event *readable; /* its timeout is the time limit */
    char *text;             /* the child's reply */
};

/* library_queue_close also accepts a queue of zeros. */
enum nfcgw_status library_queue_init(struct library_queue *queue, struct gateway *gateway,
                                     struct nfcgw_error *error);
/* Waits for a change that has begun, and fails the other requests. */
void library_queue_close(struct library_queue *queue);

/* As job_start, except that `job->finish` may be called before this returns. */
enum nfcgw_status library_queue_add(struct library_queue *queue, struct job *job,
                                    const struct rpc_call *call, struct nfcgw_error *error);
enum nfcgw_status library_queue_add_reading(struct library_queue *queue, struct job *job,
                                            const struct library_reading *reading,
                                            struct nfcgw_error *error);
/* `job->finish` will not be called. A change is still made; a listing is given up. */
void library_queue_cancel(struct library_queue *queue, const struct job *job);

#endif
