/* The supervisor's side of requests: handing them to a worker, and its reply back. */
#ifndef GATEWAY_SUPERVISOR_JOBS_H
#define GATEWAY_SUPERVISOR_JOBS_H

#include "gateway/ipc/channel.h"

struct gateway;
struct supervised_reader;

/* The first member of whatever waits for a reply. */
struct job {
    /* Called once, unless the job is cancelled. `error` is NULL on success; `result` is JSON. */
    void (*finish)(struct job *job, const struct nfcgw_error *error, const char *result);
    struct supervised_reader *reader;
    size_t slot;
    bool writes;
};

struct job_slot {
    bool in_use;     /* until the worker replies */
    struct job *job; /* NULL once cancelled */
};

/* After a failure `finish` is not called. */
enum nfcgw_status job_start(struct job *job, struct gateway *gateway, const struct task *task,
                            struct nfcgw_error *error);
void job_cancel(struct job *job);
/* The result of `readers`; NULL when out of memory. */
cJSON *jobs_report_readers(const struct gateway *gateway);

void jobs_handle_reply(struct supervised_reader *reader, const struct message *message,
                       const char *text);
/* Fails every job of a reader that has gone down. */
void jobs_fail_all(struct supervised_reader *reader);

#endif
