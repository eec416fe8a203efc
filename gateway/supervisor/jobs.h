/* Jobs: requests that the supervisor has passed to a worker, and whose replies it awaits. */
#ifndef GATEWAY_SUPERVISOR_JOBS_H
#define GATEWAY_SUPERVISOR_JOBS_H

#include "gateway/ipc/channel.h"

struct gateway;
struct supervised_reader;

/* The caller embeds this as the first member of its own record of the request. */
struct job {
    /*
     * Called once, unless the job is cancelled. `error` is NULL on success, and `result` is then
     * JSON. After a failure, `result` may be a JSON object with more members for the error's data.
     */
    void (*finish)(struct job *job, const struct nfcgw_error *error, const char *result);
    struct supervised_reader *reader;
    size_t slot;
};

struct job_slot {
    bool in_use;     /* until the worker replies */
    struct job *job; /* NULL once cancelled */
    bool writes, has_body;
};

/* Sends the task to its reader's worker. If this fails, `finish` is never called. */
enum nfcgw_status job_start(struct job *job, struct gateway *gateway, const struct task *task,
                            struct nfcgw_error *error);
void job_cancel(struct job *job);

void jobs_handle_reply(struct supervised_reader *reader, const struct message *message,
                       const char *text);
bool jobs_have_write(const struct supervised_reader *reader);
/* Fails every job of a reader that has gone down. */
void jobs_fail_all(struct supervised_reader *reader);

/*
 * For a gateway that stops: lets each write that has begun finish, and gives every write its true
 * outcome. Blocks until then, and stops the workers that had a write.
 */
void jobs_finish_writes(struct gateway *gateway);

#endif
