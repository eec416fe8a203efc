#include "gateway/supervisor/jobs.h"

#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/status.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tag/report.h"

static const char *name_of(const struct supervised_reader *reader)
{
    return reader->config.settings->name;
}

static struct supervised_reader *find_reader(struct gateway *gateway, const char *name,
                                             struct nfcgw_error *error)
{
    if (name[0] == '\0' && gateway->reader_count == 1)
        return &gateway->readers[0];
    for (size_t i = 0; i < gateway->reader_count; i++)
        if (strcmp(name, name_of(&gateway->readers[i])) == 0)
            return &gateway->readers[i];

    if (name[0] == '\0')
        nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "say which reader; the gateway has");
    else
        nfcgw_fail(error, NFCGW_ERR_USAGE, "the gateway has no reader \"%s\"; it has", name);
    for (size_t i = 0; i < gateway->reader_count; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", name_of(&gateway->readers[i]));
    return NULL;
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

enum nfcgw_status job_start(struct job *job, struct gateway *gateway, const struct task *task,
                            struct nfcgw_error *error)
{
    struct supervised_reader *reader = find_reader(gateway, task->request.reader, error);
    struct message message = {.kind = MESSAGE_REQUEST, .task = *task};

    if (reader == NULL)
        return error->status;
    if (reader->state == READER_DOWN)
        return fail_down(reader, error);
    while (message.job < JOBS_MAX && reader->jobs[message.job].in_use)
        message.job++;
    if (message.job == JOBS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "%s has %d requests open already", name_of(reader),
                    JOBS_MAX);
    if (!channel_send(reader->channel, &message, NULL))
        return FAIL(error, NFCGW_ERR_ABSENT, "%s is down: its worker takes no requests",
                    name_of(reader));

    job->reader = reader;
    job->slot = message.job;
    job->writes = task->writes;
    reader->jobs[job->slot] = (struct job_slot){true, job};
    return NFCGW_OK;
}

void job_cancel(struct job *job)
{
    struct supervised_reader *reader = job->reader;
    const struct message message = {.kind = MESSAGE_CANCEL, .job = job->slot};

    reader->jobs[job->slot].job = NULL;
    /* If the cancellation cannot be sent, stop the worker: it must not write to the next tag. */
    if (!channel_send(reader->channel, &message, NULL) && job->writes && reader->pid != 0)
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
    struct job *job = message->job < JOBS_MAX ? release(&reader->jobs[message->job]) : NULL;

    if (job != NULL)
        job->finish(job, message->error.status == NFCGW_OK ? NULL : &message->error, text);
}

void jobs_fail_all(struct supervised_reader *reader)
{
    for (size_t i = 0; i < JOBS_MAX; i++) {
        struct job *job = release(&reader->jobs[i]);
        struct nfcgw_error error;

        if (job == NULL)
            continue;
        fail_down(reader, &error);
        if (job->writes)
            error_append(&error, ". If a tag was there, read it to see whether it changed");
        job->finish(job, &error, NULL);
    }
}

static cJSON *report_tags(const struct presence *presence)
{
    cJSON *tags = cJSON_CreateArray();

    for (size_t i = 0; i < presence->count; i++)
        json_add(&tags, NULL, report_uid(&presence->tags[i].tag));
    return tags;
}

static cJSON *report_reader(const struct supervised_reader *reader)
{
    static const char *const states[] = {
        [READER_STARTING] = "starting", [READER_UP] = "up", [READER_DOWN] = "down"};
    const struct config_reader *settings = reader->config.settings;
    const char *device = json_text(reader->details, "device");
    cJSON *object = cJSON_CreateObject();

    if (device == NULL && settings->device[0] != '\0')
        device = settings->device;
    json_add_text(&object, "name", settings->name);
    json_add_text(&object, "driver", settings->driver->name);
    json_add_text(&object, "device", device);
    json_add_text(&object, "model", json_text(reader->details, "model"));
    if (cJSON_HasObjectItem(reader->details, "simulated"))
        json_add_bool(&object, "simulated", true);
    json_add_text(&object, "state", states[reader->state]);
    if (reader->state == READER_UP)
        json_add(&object, "tags", report_tags(&reader->config.announced));
    if (reader->state == READER_DOWN) {
        json_add_text(&object, "status", nfcgw_status_name(reader->cause.status));
        failure_add_message(&object, "cause", &reader->cause);
        failure_add_hints(&object, &reader->cause);
    }
    return object;
}

cJSON *jobs_report_readers(const struct gateway *gateway)
{
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway->reader_count; i++)
        json_add(&readers, NULL, report_reader(&gateway->readers[i]));
    return readers;
}
