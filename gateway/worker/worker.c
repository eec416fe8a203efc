#include "gateway/worker/worker.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/events.h"
#include "gateway/worker/request_execute.h"
#include "gateway/worker/tag_events.h"

enum {
    FAST_POLL_PERIOD_MS = 1000,
    FAST_POLL_INTERVAL_MS = 20,
};

struct queued_request {
    size_t job;
    nfcgw_time deadline;
    struct task task;
    struct request_body *body; /* owned; the task points to it */
};

/* Requests that wait for their turn or for a tag, in order of arrival. */
struct request_queue {
    nfcgw_time last_reply;
    size_t count;
    struct queued_request items[JOBS_MAX];
};

struct worker {
    struct tag_events events;
    struct request_queue queue;
    nfcgw_time next_heartbeat;
    nfcgw_notice_fn *host_notify;
    void *host_context;
};

static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    stop_requested = number;
}

static void send_heartbeat(struct worker *worker)
{
    if (nfcgw_now() < worker->next_heartbeat)
        return;
    worker->next_heartbeat = nfcgw_now() + MILLISECONDS(HEARTBEAT_MS);
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_HEARTBEAT}, NULL);
}

/* Progress notices during a long read serve as heartbeats. Other notices go to the host. */
static void forward_notice(const struct nfcgw_notice *notice, void *context)
{
    struct worker *worker = context;

    if (notice->kind == NFCGW_NOTICE_PROGRESS)
        send_heartbeat(worker);
    else if (worker->host_notify != NULL)
        worker->host_notify(notice, worker->host_context);
}

static void install_callbacks(struct worker *worker, struct nfcgw_reader *reader)
{
    worker->host_notify = reader->options.notify;
    worker->host_context = reader->options.notify_context;
    nfcgw_options_set_notices(&reader->options, forward_notice, worker);
    nfcgw_options_set_cancel(&reader->options, &stop_requested);
}

static void reply_and_remove(struct request_queue *queue, struct queued_request *item,
                             const struct nfcgw_error *error, const char *result)
{
    struct queued_request *last = &queue->items[--queue->count];

    channel_send(CHILD_CHANNEL,
                 &(struct message){.kind = MESSAGE_REPLY, .error = *error, .job = item->job},
                 result);
    queue->last_reply = nfcgw_now();
    if (item->body != NULL)
        explicit_bzero(item->body, sizeof(*item->body));
    free(item->body);
    memmove(item, item + 1, (size_t)(last - item) * sizeof(*item));
    explicit_bzero(last, sizeof(*last));
}

/* Only requests that may wait are cancelled. A light or beep runs even if its client has left. */
static void cancel(struct request_queue *queue, size_t job)
{
    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++)
        if (item->job == job && (item->task.needs_tag || item->task.request.method == METHOD_TAGS))
            reply_and_remove(queue, item, &(struct nfcgw_error){.status = NFCGW_ERR_CANCELLED},
                             NULL);
}

static void enqueue(struct request_queue *queue, const struct message *message)
{
    const struct request *request = &message->task.request;
    struct queued_request *item = &queue->items[queue->count++];
    struct nfcgw_error error;

    *item = (struct queued_request){.job = message->job,
                                    .deadline = nfcgw_now() + MILLISECONDS(request->wait_ms),
                                    .task = message->task};
    if (request->body == NULL)
        return;
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): reply_and_remove frees it from the queue. */
    item->body = malloc(sizeof(*item->body));
    item->task.request.body = item->body;
    if (item->body != NULL) {
        *item->body = *request->body;
    } else {
        error.status = FAIL_MEMORY(&error);
        reply_and_remove(queue, item, &error, NULL);
    }
}

static enum nfcgw_status receive_requests(struct worker *worker, struct nfcgw_error *error)
{
    struct request_queue *queue = &worker->queue;
    struct message message;
    struct request_body body;
    enum recv_result received = RECV_EMPTY;

    while ((received = channel_receive_request(CHILD_CHANNEL, &message, &body)) == RECV_MESSAGE) {
        if (message.kind == MESSAGE_CANCEL)
            cancel(queue, message.job);
        else if (message.kind == MESSAGE_DEBOUNCE)
            tag_events_set_debounce(&worker->events, MILLISECONDS(message.debounce_ms));
        else if (queue->count < JOBS_MAX)
            enqueue(queue, &message);
    }
    if (received == RECV_CLOSED)
        return FAIL(error, NFCGW_ERR_CANCELLED, "the supervisor has gone");
    return NFCGW_OK;
}

/* Whether the tags are exactly those in the request's "known". */
static bool are_as_known(const struct request *request, const struct nfcgw_tags *tags)
{
    if (request->body == NULL || request->body->uid_count != tags->count)
        return false;
    for (size_t i = 0; i < tags->count; i++)
        if (!request_lists_uid(request, &tags->tag[i].uid))
            return false;
    return true;
}

/* Sets `tags` to those that the request selects. */
static bool is_ready(const struct queued_request *item, const struct nfcgw_reader *reader,
                     struct nfcgw_tags *tags)
{
    const struct request *request = &item->task.request;
    size_t kept = 0;

    reader_list_chosen(reader, &request->uid, request->pad, tags);
    if (request->method == METHOD_TAGS)
        return !are_as_known(request, tags) || nfcgw_now() >= item->deadline;
    for (size_t i = 0; i < tags->count; i++)
        if (!request_lists_uid(request, &tags->tag[i].uid))
            tags->tag[kept++] = tags->tag[i];
    tags->count = kept;
    return kept > 0 || !item->task.needs_tag;
}

/* Once a write has a plan, and so a "result" in `data`, its error says what became of the tag. */
static enum nfcgw_status fail_stopping(bool writes, const cJSON *data, struct nfcgw_error *error)
{
    if (cJSON_HasObjectItem(data, "result"))
        error_prepend(error, GATEWAY_STOPPING ": ");
    else
        nfcgw_fail(error, NFCGW_ERR_ABSENT, GATEWAY_STOPPING "%s",
                   writes ? ". Nothing was written" : "");
    return NFCGW_ERR_ABSENT;
}

static void execute_and_reply(struct request_queue *queue, struct queued_request *item,
                              struct nfcgw_reader *reader, const struct nfcgw_tags *tags)
{
    const struct message working = {.kind = MESSAGE_WORKING,
                                    .timeout_s =
                                        REQUEST_TIMEOUT_SECONDS + item->task.request.ms / 1000};
    struct nfcgw_error error = {0};
    cJSON *result = NULL;

    channel_send(CHILD_CHANNEL, &working, NULL);
    enum nfcgw_status status = request_execute(reader, &item->task, tags, &result, &error);
    if (status == NFCGW_ERR_CANCELLED)
        status = fail_stopping(item->task.writes, result, &error);

    char *text = json_finish(result);
    const bool fits = text != NULL && strlen(text) <= MESSAGE_TEXT_MAX;
    if (status == NFCGW_OK && text == NULL)
        status = FAIL(&error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
    else if (status == NFCGW_OK && !fits && item->task.writes)
        status = FAIL(&error, NFCGW_ERR_FAILED, "the tag was written, but the result is too large");
    else if (status == NFCGW_OK && !fits)
        status =
            FAIL(&error, NFCGW_ERR_FAILED, "the result is too large; ask for one tag at a time");
    error.status = status;
    reply_and_remove(queue, item, &error, fits ? text : NULL);
    free(text);
}

/* Answers at most one request, so that tag events are not delayed. */
static void process_queue(struct request_queue *queue, struct nfcgw_reader *reader)
{
    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++) {
        struct nfcgw_error timeout;
        struct nfcgw_tags tags;

        if (is_ready(item, reader, &tags)) {
            execute_and_reply(queue, item, reader, &tags);
            break;
        }
        if (item->task.needs_tag && nfcgw_now() >= item->deadline) {
            reader_fail_no_tag(reader, item->task.request.wait_ms, &timeout);
            reply_and_remove(queue, item, &timeout, NULL);
            break;
        }
    }
}

/*
 * The driver's wait() cannot watch the supervisor's channel, so the worker polls it: every 20 ms
 * for a second after a tag event or a reply, when requests are likely, and otherwise after each
 * wait() (up to 250 ms). Returns the time of the next poll; 0 if a queued request can run now.
 */
static nfcgw_time next_channel_poll(const struct worker *worker)
{
    const nfcgw_time active = MAX(worker->events.last_change, worker->queue.last_reply);
    const nfcgw_time now = nfcgw_now();
    nfcgw_time due = INT64_MAX;

    for (size_t i = 0; i < worker->queue.count; i++) {
        struct nfcgw_tags tags;

        if (is_ready(&worker->queue.items[i], worker->events.reader, &tags))
            return 0;
        due = MIN(due, worker->queue.items[i].deadline);
    }
    if (now < active + MILLISECONDS(FAST_POLL_PERIOD_MS))
        return MIN(due, now + MILLISECONDS(FAST_POLL_INTERVAL_MS));
    return due;
}

static enum nfcgw_status run_loop(struct worker *worker, bool first, struct nfcgw_error *error)
{
    struct tag_events *events = &worker->events;

    TRY(tag_events_settle(events, error));
    char *details = json_finish(event_reader_details(events->reader));
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_UP}, details);
    free(details);

    TRY(tag_events_report(events, first, error));
    for (;;) {
        TRY(receive_requests(worker, error));
        process_queue(&worker->queue, events->reader);
        TRY(tag_events_watch(events, next_channel_poll(worker), error));
        send_heartbeat(worker);
    }
}

static void run_worker(const struct worker_config *config)
{
    struct worker worker = {.events = {.debounce = MILLISECONDS(config->debounce_ms),
                                       .presence = config->announced,
                                       .feedback.wanted = config->settings->feedback}};
    struct nfcgw_error error = {0};
    enum nfcgw_status status =
        config->host->open(config->host, config->settings, &worker.events.reader, &error);

    if (status == NFCGW_OK) {
        install_callbacks(&worker, worker.events.reader);
        status = run_loop(&worker, config->first, &error);
        tag_events_flush(&worker.events);
    }
    if (status == NFCGW_ERR_CANCELLED)
        nfcgw_fail(&error, status, "its worker was told to stop");
    error.status = status;
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_DOWN, .error = error}, NULL);
    config->host->close(config->host);
}

static void set_up_signals(void)
{
    const struct sigaction stop = {.sa_handler = request_stop};
    sigset_t none;

    /*
     * A terminal signals the whole process group. Only the supervisor acts on that, and then stops
     * its workers with SIGTERM.
     */
    signal(SIGINT, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    sigaction(SIGTERM, &stop, NULL);
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
}

void worker_main(const struct worker_config *config)
{
    set_up_signals();
    run_worker(config);
    _exit(EXIT_SUCCESS);
}
