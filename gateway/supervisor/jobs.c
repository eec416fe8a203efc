#include "gateway/supervisor/jobs.h"

#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/status.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tag/report.h"

static const char *name_of(const struct post *post)
{
    return post->brief.settings->name;
}

static struct post *find_post(struct gateway *gateway, const char *name, struct nfcgw_error *error)
{
    for (size_t i = 0; i < gateway->post_count; i++)
        if (name[0] == '\0' ? gateway->post_count == 1
                            : strcmp(name, name_of(&gateway->posts[i])) == 0)
            return &gateway->posts[i];

    if (name[0] == '\0')
        nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "say which reader; the gateway has");
    else
        nfcgw_fail(error, NFCGW_ERR_USAGE, "the gateway has no reader \"%s\"; it has", name);
    for (size_t i = 0; i < gateway->post_count; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", name_of(&gateway->posts[i]));
    return NULL;
}

/* Whatever brought a reader down, to a client it is a reader that cannot be had. */
static enum nfcgw_status fail_down(const struct post *post, struct nfcgw_error *error)
{
    const enum nfcgw_status cause = post->cause.status;
    const bool telling =
        cause == NFCGW_ERR_BUSY || cause == NFCGW_ERR_DENIED || cause == NFCGW_ERR_SILENT;

    *error = post->cause;
    if (!telling)
        error->status = NFCGW_ERR_ABSENT;
    error_prepend(error, "%s is down: ", name_of(post));
    return error->status;
}

enum nfcgw_status job_start(struct job *job, struct gateway *gateway, const struct request *request,
                            struct nfcgw_error *error)
{
    struct post *post = find_post(gateway, request->reader, error);
    struct message message = {MESSAGE_REQUEST, .request = *request};

    if (post == NULL)
        return error->status;
    if (post->state == POST_DOWN)
        return fail_down(post, error);
    while (message.job < JOBS_MAX && post->jobs[message.job].taken)
        message.job++;
    if (message.job == JOBS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "%s has %d requests open already", name_of(post),
                    JOBS_MAX);
    if (!channel_send(post->channel, &message, NULL))
        return FAIL(error, NFCGW_ERR_ABSENT, "%s is down: its worker takes no requests",
                    name_of(post));

    job->post = post;
    job->slot = message.job;
    job->writes = request->method == METHOD_WRITE && !request->dry_run;
    post->jobs[job->slot] = (struct job_slot){true, job};
    return NFCGW_OK;
}

void job_cancel(struct job *job)
{
    struct post *post = job->post;
    const struct message message = {MESSAGE_CANCEL, .job = job->slot};

    post->jobs[job->slot].job = NULL;
    /* A worker that cannot be told must not write to the next tag. */
    if (!channel_send(post->channel, &message, NULL) && job->writes && post->pid != 0)
        kill(post->pid, SIGTERM);
}

static struct job *release(struct job_slot *slot)
{
    struct job *job = slot->job;

    *slot = (struct job_slot){0};
    return job;
}

void jobs_take_reply(struct post *post, const struct message *message, const char *text)
{
    struct job *job = message->job < JOBS_MAX ? release(&post->jobs[message->job]) : NULL;

    if (job != NULL)
        job->finish(job, message->error.status == NFCGW_OK ? NULL : &message->error, text);
}

void jobs_abandon(struct post *post)
{
    for (size_t i = 0; i < JOBS_MAX; i++) {
        struct job *job = release(&post->jobs[i]);
        struct nfcgw_error error;

        if (job == NULL)
            continue;
        fail_down(post, &error);
        if (job->writes)
            error_append(&error, ". If a tag was there, read it to see whether it changed");
        job->finish(job, &error, NULL);
    }
}

static cJSON *report_tags(const struct presence *presence)
{
    cJSON *tags = cJSON_CreateArray();

    for (size_t i = 0; i < presence->count; i++)
        json_add(&tags, NULL, report_uid(&presence->visits[i].tag));
    return tags;
}

static cJSON *report_reader(const struct post *post)
{
    static const char *const states[] = {
        [POST_STARTING] = "starting", [POST_UP] = "up", [POST_DOWN] = "down"};
    const struct config_reader *settings = post->brief.settings;
    const char *device = json_text(post->details, "device");
    cJSON *object = cJSON_CreateObject();

    if (device == NULL && settings->device[0] != '\0')
        device = settings->device;
    json_add_text(&object, "name", settings->name);
    json_add_text(&object, "driver", settings->driver->name);
    json_add_text(&object, "device", device);
    json_add_text(&object, "model", json_text(post->details, "model"));
    if (cJSON_HasObjectItem(post->details, "simulated"))
        json_add_bool(&object, "simulated", true);
    json_add_text(&object, "state", states[post->state]);
    if (post->state == POST_UP)
        json_add(&object, "tags", report_tags(&post->brief.announced));
    if (post->state == POST_DOWN) {
        json_add_text(&object, "status", nfcgw_status_name(post->cause.status));
        failure_add_message(&object, "cause", &post->cause);
        failure_add_hints(&object, &post->cause);
    }
    return object;
}

cJSON *jobs_report_readers(const struct gateway *gateway)
{
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; i < gateway->post_count; i++)
        json_add(&readers, NULL, report_reader(&gateway->posts[i]));
    return readers;
}
