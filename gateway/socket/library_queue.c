#include "gateway/socket/library_queue.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/loop.h"
#include "gateway/ipc/warnings.h"
#include "gateway/socket/methods.h"
#include "gateway/supervisor/gateway.h"
#include "tag/report.h"

enum {
    ENTRIES_TEXT_MAX = MESSAGE_TEXT_MAX - 24 * 1024, /* the rest is for the worlds and warnings */
};

struct library_request {
    STAILQ_ENTRY(library_request) link;
    struct job *job;                       /* NULL once answered or cancelled */
    const struct library_reading *reading; /* if set, the members below are unused */
    struct request request;
    struct request_body body;
    char params[]; /* as JSON, or empty */
};

static void answer(struct library_request *item, const struct nfcgw_error *error, const char *text)
{
    struct job *job = item->job;

    item->job = NULL;
    if (job != NULL)
        job->finish(job, error->status == NFCGW_OK ? NULL : error, text);
}

/* Answers with `error`, unless the request has had its answer. */
static void remove_first(struct library_queue *queue, const struct nfcgw_error *error)
{
    struct library_request *item = STAILQ_FIRST(&queue->requests);

    STAILQ_REMOVE_HEAD(&queue->requests, link);
    queue->count--;
    answer(item, error, NULL);
    free(item);
}

static bool is_listing(const struct library_request *item)
{
    return item->reading != NULL || item->request.method == METHOD_LIBRARY_LIST;
}

static bool is_up_to(const cJSON *entry, const struct nfcgw_uid *after)
{
    const char *uid = json_text(entry, "uid");

    return uid != NULL && after->length > 0 && strcmp(uid, nfcgw_uid_format(after).text) <= 0;
}

static size_t printed_length(const cJSON *value)
{
    char *text = json_print(value);
    const size_t length = text != NULL ? strlen(text) : 0;

    free(text);
    return length;
}

/* Keeps the entries that follow `after` and fit a reply. If more remain, adds "next". */
static void keep_one_page(cJSON **result, const struct nfcgw_uid *after)
{
    cJSON *entries = cJSON_GetObjectItem(*result, "entries");
    const char *last = NULL;
    size_t used = 0;

    for (cJSON *entry = entries->child, *next = NULL; entry != NULL; entry = next) {
        const bool skipped = is_up_to(entry, after);

        next = entry->next;
        if (!skipped && used <= ENTRIES_TEXT_MAX)
            used += printed_length(entry) + strlen(",");
        if (skipped || used > ENTRIES_TEXT_MAX)
            cJSON_Delete(cJSON_DetachItemViaPointer(entries, entry));
        else
            last = json_text(entry, "uid");
    }
    if (used > ENTRIES_TEXT_MAX)
        json_add_text(result, "next", last);
}

static enum nfcgw_status call_method(const struct nfcgw_options *options,
                                     const struct library_request *item, cJSON **result,
                                     struct nfcgw_error *error)
{
    const struct request *request = &item->request;
    cJSON *params = NULL;

    /* The request's dump has been parsed already, and may have been in another format. */
    if (request->method == METHOD_LIBRARY_IMPORT) {
        params = cJSON_CreateObject();
        json_add(&params, "dump", report_dump(&request->body->dump));
    } else {
        params = cJSON_Parse(item->params[0] == '{' ? item->params : "{}");
    }
    if (params == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status =
        method_table[request->method].library(options, params, result, error);
    cJSON_Delete(params);
    if (status == NFCGW_OK && request->method == METHOD_LIBRARY_LIST)
        keep_one_page(result, &request->uid);
    return status;
}

/* `*text` is the result, or after a failure NULL or more members for the error's data. */
static enum nfcgw_status run_method(const char *folder, const struct library_request *item,
                                    char **text, struct nfcgw_error *error)
{
    struct nfcgw_options options = default_options;
    struct warnings warnings;
    cJSON *result = NULL;

    nfcgw_options_set_library(&options, folder);
    warnings_begin(&warnings, &options, &item->request);
    const enum nfcgw_status status = call_method(&options, item, &result, error);
    if (status != NFCGW_OK)
        result = cJSON_CreateObject();
    warnings_end(&warnings, &result);

    *text = json_finish(result);
    if (*text != NULL && strlen(*text) <= MESSAGE_TEXT_MAX)
        return status;
    free(*text);
    *text = NULL;
    TRY(status);
    return FAIL(error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
}

static enum nfcgw_status run_reading(const char *folder, const struct library_request *item,
                                     struct nfcgw_error *error)
{
    char *text = NULL;

    TRY(item->reading->run(item->job, folder, &text, error));
    for (size_t sent = 0, length = strlen(text); sent < length;) {
        const size_t end = MIN(length, sent + MESSAGE_TEXT_MAX);
        const char next = text[end];

        text[end] = '\0';
        if (!channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_WORKING}, text + sent))
            _exit(EXIT_FAILURE);
        text[end] = next;
        sent = end;
    }
    free(text);
    return NFCGW_OK;
}

static void run_child(const struct library_queue *queue, const struct library_request *item)
{
    struct message reply = {.kind = MESSAGE_REPLY};
    const char *folder = gateway_library(queue->gateway);
    char *text = NULL;

    if (item->reading != NULL)
        reply.error.status = run_reading(folder, item, &reply.error);
    else
        reply.error.status = run_method(folder, item, &text, &reply.error);
    channel_send(CHILD_CHANNEL, &reply, text);
    _exit(EXIT_SUCCESS);
}

static void announce_change(const struct library_queue *queue)
{
    cJSON *entry = cJSON_Parse(queue->text);

    if (entry != NULL)
        gateway_library_changed(queue->gateway, entry);
    cJSON_Delete(entry);
}

/* Passes on the child's reply. Returns false once the child has exited. */
static bool receive(struct library_queue *queue)
{
    struct library_request *item = STAILQ_FIRST(&queue->requests);
    struct message reply;
    const enum recv_result received = channel_receive(queue->channel, &reply, queue->text);

    if (received != RECV_MESSAGE)
        return received != RECV_CLOSED;
    if (reply.kind == MESSAGE_WORKING) {
        if (item->job != NULL)
            item->reading->receive(item->job, queue->text);
        return true;
    }
    if (reply.error.status == NFCGW_OK && !is_listing(item))
        announce_change(queue);
    answer(item, &reply.error, queue->text);
    return true;
}

static void reap(struct library_queue *queue)
{
    event_del(queue->readable);
    close(queue->channel);
    child_reap(queue->pid, 0);
    queue->pid = 0;
    remove_first(queue, &(struct nfcgw_error){NFCGW_ERR_FAILED,
                                              "the tag library's process ended without a result"});
}

static void time_out(struct library_queue *queue)
{
    struct nfcgw_error error;

    kill(queue->pid, SIGKILL);
    nfcgw_fail(&error, NFCGW_ERR_FAILED, "the tag library did not answer within %d s",
               REQUEST_TIMEOUT_SECONDS);
    answer(STAILQ_FIRST(&queue->requests), &error, NULL);
}

static void start_next(struct library_queue *queue);

static void on_channel(evutil_socket_t channel, short what, void *context)
{
    struct library_queue *queue = context;

    (void)channel;
    if (!receive(queue)) {
        reap(queue);
        start_next(queue);
    } else if ((what & EV_TIMEOUT) != 0) {
        time_out(queue);
    }
}

static enum nfcgw_status spawn(struct library_queue *queue, struct nfcgw_error *error)
{
    const struct library_request *item = STAILQ_FIRST(&queue->requests);

    if (item->job == NULL && is_listing(item))
        return NFCGW_ERR_CANCELLED;

    /* Each file is replaced atomically, so the child may be killed at any point. */
    const pid_t pid = child_fork(&queue->channel, SIGKILL);
    if (pid == 0)
        run_child(queue, item);
    if (pid < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "no process could be started for the tag library: %s",
                    strerror(errno));
    queue->pid = pid;
    event_assign(queue->readable, gateway_base(queue->gateway), queue->channel,
                 EV_READ | EV_PERSIST, on_channel, queue);
    if (!loop_set_timeout(queue->readable, SECONDS(REQUEST_TIMEOUT_SECONDS)))
        reap(queue);
    return NFCGW_OK;
}

static void start_next(struct library_queue *queue)
{
    struct nfcgw_error error = {0};

    while (queue->pid == 0 && queue->count > 0)
        if (spawn(queue, &error) != NFCGW_OK)
            remove_first(queue, &error);
}

/* Takes over `item`. */
static enum nfcgw_status enqueue(struct library_queue *queue, struct library_request *item,
                                 struct nfcgw_error *error)
{
    if (queue->count == JOBS_MAX) {
        free(item);
        return FAIL(error, NFCGW_ERR_BUSY, "the tag library has %d requests open already",
                    JOBS_MAX);
    }
    STAILQ_INSERT_TAIL(&queue->requests, item, link);
    queue->count++;
    start_next(queue);
    return NFCGW_OK;
}

enum nfcgw_status library_queue_add(struct library_queue *queue, struct job *job,
                                    const struct rpc_call *call, struct nfcgw_error *error)
{
    const size_t length = json_span_length(call->params);
    struct library_request *item = calloc(1, sizeof(*item) + length + 1);

    if (item == NULL)
        return FAIL_MEMORY(error);
    item->job = job;
    item->request = call->request;
    item->body = call->body;
    item->request.body = call->request.body != NULL ? &item->body : NULL;
    if (length > 0)
        memcpy(item->params, call->params.start, length);
    return enqueue(queue, item, error);
}

enum nfcgw_status library_queue_add_reading(struct library_queue *queue, struct job *job,
                                            const struct library_reading *reading,
                                            struct nfcgw_error *error)
{
    struct library_request *item = calloc(1, sizeof(*item));

    if (item == NULL)
        return FAIL_MEMORY(error);
    item->job = job;
    item->reading = reading;
    return enqueue(queue, item, error);
}

void library_queue_cancel(struct library_queue *queue, const struct job *job)
{
    struct library_request *const first = STAILQ_FIRST(&queue->requests);

    if (queue->pid != 0 && first->job == job && is_listing(first))
        kill(queue->pid, SIGKILL);
    for (struct library_request *item = first; item != NULL; item = STAILQ_NEXT(item, link))
        if (item->job == job)
            item->job = NULL;
}

enum nfcgw_status library_queue_init(struct library_queue *queue, struct gateway *gateway,
                                     struct nfcgw_error *error)
{
    STAILQ_INIT(&queue->requests);
    queue->gateway = gateway;
    queue->readable = event_new(gateway_base(gateway), -1, 0, on_channel, queue);
    queue->text = malloc(MESSAGE_TEXT_MAX + 1);
    if (queue->readable == NULL || queue->text == NULL)
        return FAIL_MEMORY(error);
    return NFCGW_OK;
}

static void finish_child(struct library_queue *queue, const struct nfcgw_error *stopping)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(REQUEST_TIMEOUT_SECONDS);
    struct library_request *item = STAILQ_FIRST(&queue->requests);

    if (is_listing(item)) {
        kill(queue->pid, SIGKILL);
        answer(item, stopping, NULL);
    }
    while (receive(queue)) {
        if (nfcgw_now() >= until) {
            time_out(queue);
            break;
        }
        poll_until(&(struct pollfd){queue->channel, POLLIN, 0}, 1, until);
    }
    reap(queue);
}

void library_queue_close(struct library_queue *queue)
{
    static const struct nfcgw_error stopping = {NFCGW_ERR_ABSENT, GATEWAY_STOPPING};

    if (queue->pid != 0)
        finish_child(queue, &stopping);
    while (queue->count > 0)
        remove_first(queue, &stopping);
    loop_free_event(queue->readable);
    free(queue->text);
}
