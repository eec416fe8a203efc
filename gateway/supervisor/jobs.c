#include "gateway/supervisor/jobs.h"

#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "gateway/supervisor/supervised_reader.h"

static const char *name_of(const struct supervised_reader *reader)
{
    return reader->config.settings->name;
}

/* Fails with the cause of the outage, under one of the statuses that mean "no reader" (exit 4). */
static enum nfcgw_status fail_down(const struct supervised_reader *reader,
                                   struct nfcgw_error *error)
{
    const enum nfcgw_status cause = reader->cause.status;
    const bool keep_status =
        cause == NFCGW_ERR_BUSY || cause == NFCGW_ERR_DENIED || cause == NFCGW_ERR_SILENT;

    *error = reader->cause;
    if (!keep_status)
        error->status = NFCGW_ERR_ABSENT;
    error_prepend(error, "%s is down: ", name_of(reader));
    return error->status;
}

static bool send_request(struct supervised_reader *reader, struct message *message)
{
    struct request *request = &message->task.request;

    if (reader->channel < 0)
        return false;
    if (request->body != NULL) {
        reader->bodies[message->job] = *request->body;
        request->body = &reader->bodies[message->job];
    }
    return channel_send(reader->channel, message, NULL);
}

enum nfcgw_status job_start(struct job *job, struct gateway *gateway, const struct task *task,
                            struct nfcgw_error *error)
{
    struct message message = {.kind = MESSAGE_REQUEST, .task = *task};
    size_t index = 0;

    TRY(gateway_find_reader(gateway, task->request.reader, &index, error));

    struct supervised_reader *reader = gateway->readers[index];
    if (reader->state == READER_DOWN)
        return fail_down(reader, error);
    while (message.job < JOBS_MAX && reader->jobs[message.job].in_use)
        message.job++;
    if (message.job == JOBS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "%s has %d requests open already", name_of(reader),
                    JOBS_MAX);
    if (!send_request(reader, &message))
        return FAIL(error, NFCGW_ERR_ABSENT, "%s is down: its worker takes no requests",
                    name_of(reader));

    job->reader = reader;
    job->slot = message.job;
    reader->jobs[job->slot] = (struct job_slot){
        .in_use = true, .job = job, .writes = task->writes, .has_body = task->request.body != NULL};
    return NFCGW_OK;
}

void job_cancel(struct job *job)
{
    struct supervised_reader *reader = job->reader;
    const struct message message = {.kind = MESSAGE_CANCEL, .job = job->slot};

    reader->jobs[job->slot].job = NULL;
    /* If the cancellation cannot be sent, stop the worker: it must not write to the next tag. */
    if (!channel_send(reader->channel, &message, NULL) && reader->jobs[job->slot].writes &&
        reader->pid != 0)
        kill(reader->pid, SIGTERM);
}

static struct job *release(struct job_slot *slot)
{
    struct job *job = slot->job;

    *slot = (struct job_slot){0};
    return job;
}

void jobs_handle_reply(struct supervised_reader *reader, const struct message *message,
                       const char *text)
{
    if (message->job >= JOBS_MAX)
        return;
    /* A body may hold a Wi-Fi key. */
    if (reader->jobs[message->job].has_body)
        explicit_bzero(&reader->bodies[message->job], sizeof(*reader->bodies));

    struct job *job = release(&reader->jobs[message->job]);
    struct nfcgw_error error = message->error;
    const size_t length = strlen(GATEWAY_STOPPING);

    /* A worker that is told to end cannot know that the gateway goes on. */
    if (reader->ending != ENDING_NONE && strncmp(error.message, GATEWAY_STOPPING, length) == 0) {
        memmove(error.message, error.message + length, strlen(error.message + length) + 1);
        error_prepend(&error, "%s was %s by a reload", name_of(reader),
                      reader->ending == ENDING_REMOVED ? "removed" : "restarted");
    }
    if (job != NULL)
        job->finish(job, error.status == NFCGW_OK ? NULL : &error, text);
}

void jobs_fail_all(struct supervised_reader *reader)
{
    for (size_t i = 0; i < JOBS_MAX; i++) {
        const bool writes = reader->jobs[i].writes;
        struct job *job = release(&reader->jobs[i]);
        struct nfcgw_error error;

        if (job == NULL)
            continue;
        fail_down(reader, &error);
        if (writes)
            error_append(&error, ". If a tag was there, read it to see whether it changed");
        job->finish(job, &error, NULL);
    }
}

bool jobs_have_write(const struct supervised_reader *reader)
{
    for (size_t i = 0; i < JOBS_MAX; i++)
        if (reader->jobs[i].writes)
            return true;
    return false;
}

/*
 * Passes on replies until no write is open. A worker answers the request that it has begun before
 * it says that it is down, so this returns true if the remaining writes are known not to have
 * begun.
 */
static bool await_writes(struct supervised_reader *reader, nfcgw_time until)
{
    char *text = reader->gateway->text;
    struct message message;

    while (jobs_have_write(reader) && reader->channel >= 0) {
        const enum recv_result received = channel_receive(reader->channel, &message, text);

        if (received == RECV_CLOSED || (received == RECV_EMPTY && nfcgw_now() >= until))
            return false;
        if (received == RECV_EMPTY)
            poll_until(&(struct pollfd){reader->channel, POLLIN, 0}, 1, until);
        else if (message.kind == MESSAGE_REPLY)
            jobs_handle_reply(reader, &message, text);
        else if (message.kind == MESSAGE_DOWN)
            return true;
    }
    return false;
}

static void fail_writes(struct supervised_reader *reader, bool none_begun)
{
    static const struct nfcgw_error unchanged = {NFCGW_ERR_ABSENT,
                                                 GATEWAY_STOPPING ". Nothing was written"};
    static const struct nfcgw_error unknown = {
        NFCGW_ERR_ABSENT,
        GATEWAY_STOPPING ", and its worker gave no result. Read the tag to see whether it changed"};

    for (struct job_slot *slot = reader->jobs; slot < reader->jobs + JOBS_MAX; slot++) {
        struct job *job = slot->writes ? release(slot) : NULL;

        if (job != NULL)
            job->finish(job, none_begun ? &unchanged : &unknown, NULL);
    }
}

void jobs_finish_writes(struct gateway *gateway)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(REQUEST_TIMEOUT_SECONDS);

    /* Signal them all first, so that none begins a write while another is awaited. */
    for (size_t i = 0; i < gateway->reader_count; i++)
        if (jobs_have_write(gateway->readers[i]) && gateway->readers[i]->pid != 0)
            kill(gateway->readers[i]->pid, SIGTERM);
    for (size_t i = 0; i < gateway->reader_count; i++)
        fail_writes(gateway->readers[i], await_writes(gateway->readers[i], until));
}
