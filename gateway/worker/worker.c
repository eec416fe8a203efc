#include "gateway/worker/worker.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "core/driver/hardware.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/events.h"
#include "gateway/worker/request_execute.h"
#include "gateway/worker/request_queue.h"
#include "gateway/worker/tag_events.h"

enum {
    BEEP_PIECE_MS = 100, /* about the time between two polls of an idle reader */
};

struct worker {
    struct job_hook hook;         /* first, so that its callbacks find the worker */
    struct nfcgw_options options; /* the reader's, as they are between requests */
    volatile sig_atomic_t job_cancelled;
    struct tag_events events;
    struct request_queue queue;
    nfcgw_time next_heartbeat;
    nfcgw_notice_fn *host_notify;
    void *host_context;
};

static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    const int saved = errno;

    stop_requested = number;
    /* This makes the channel readable, which wakes the driver. Sending still works. */
    shutdown(CHILD_CHANNEL, SHUT_RD);
    errno = saved;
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
    worker->options = reader->options;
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

/* Frees `result`. `error` holds the status. */
static void reply_with_result(struct request_queue *queue, cJSON *result, struct nfcgw_error *error)
{
    char *text = json_finish(result);
    const bool fits = text != NULL && strlen(text) <= MESSAGE_TEXT_MAX;
    const bool done = error->status == NFCGW_OK;

    if (done && text == NULL)
        nfcgw_fail(error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
    else if (done && !fits && queue->running.task.writes)
        nfcgw_fail(error, NFCGW_ERR_FAILED, "the tag was written, but the result is too large");
    else if (done && !fits)
        nfcgw_fail(error, NFCGW_ERR_FAILED, "the result is too large; ask for one tag at a time");
    request_queue_finish(queue, error, fits ? text : NULL);
    free(text);
}

static bool poll_during_job(struct job_hook *hook)
{
    struct worker *worker = (struct worker *)hook;
    struct request_queue *queue = &worker->queue;

    send_heartbeat(worker);
    if (!request_queue_receive(queue, &worker->events) || stop_requested != 0 ||
        (queue->running_abandoned && !queue->running.task.writes))
        worker->job_cancelled = 1;
    return stop_requested == 0 && (nfcgw_device_has_news(worker->events.reader->device) ||
                                   nfcgw_now() >= tag_events_due(&worker->events));
}

/* Taps are read with the reader's own options, not with the request's password and keys. */
static void report_during_job(struct job_hook *hook, const struct nfcgw_uid *busy)
{
    struct worker *worker = (struct worker *)hook;
    struct nfcgw_options *options = &worker->events.reader->options;
    const struct nfcgw_options of_job = *options;
    struct nfcgw_error ignored; /* if the reader has failed, the job finds that out itself */

    *options = worker->options;
    (void)tag_events_catch_up(&worker->events, busy, &ignored);
    *options = of_job;
}

static void execute(struct worker *worker, struct queued_request *item,
                    const struct nfcgw_tags *tags)
{
    struct nfcgw_reader *reader = worker->events.reader;
    const struct task *task = request_queue_start(&worker->queue, item);
    const struct message working = {.kind = MESSAGE_WORKING,
                                    .timeout_s = REQUEST_TIMEOUT_SECONDS + task->request.ms / 1000};
    struct nfcgw_error error = {0};
    cJSON *result = NULL;

    channel_send(CHILD_CHANNEL, &working, NULL);
    worker->job_cancelled = stop_requested;
    nfcgw_options_set_cancel(&reader->options, &worker->job_cancelled);
    reader->job_hook = &worker->hook;
    error.status = request_execute(reader, task, tags, &result, &error);
    reader->job_hook = NULL;
    reader->options = worker->options;
    if (error.status == NFCGW_ERR_CANCELLED && !worker->queue.running_abandoned)
        error.status = fail_stopping(task->writes, result, &error);
    reply_with_result(&worker->queue, result, &error);
}

static bool beeps_in_pieces(const struct nfcgw_driver *driver, const struct request *request)
{
    return request->method == METHOD_BEEP && request->ms > BEEP_PIECE_MS &&
           driver->hardware != NULL && driver->hardware->beep_blocks;
}

/* The request stays queued, so that the reader is polled between pieces. False after the last. */
static bool sound_piece(struct worker *worker, struct queued_request *item)
{
    struct nfcgw_reader *reader = worker->events.reader;
    const struct request *request = &item->task.request;
    const uint32_t left = request->ms - item->sounded_ms;
    const uint32_t piece = left < BEEP_PIECE_MS * 3 / 2 ? left : BEEP_PIECE_MS;
    struct nfcgw_error error = {0};
    cJSON *result = NULL;

    error.status = nfcgw_beep(reader, piece, request->hz, &error);
    item->sounded_ms += piece;
    if (error.status == NFCGW_OK && piece < left)
        return true;
    if (error.status == NFCGW_OK)
        result = request_report_feedback(request, reader->driver);
    else if (error.status == NFCGW_ERR_CANCELLED)
        error.status = fail_stopping(false, NULL, &error);
    request_queue_start(&worker->queue, item);
    reply_with_result(&worker->queue, result, &error);
    return false;
}

/* Answers at most one request, so that tag events are not delayed. */
static void process_queue(struct worker *worker)
{
    struct request_queue *queue = &worker->queue;
    struct nfcgw_reader *reader = worker->events.reader;
    bool beeping = false;

    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++) {
        struct nfcgw_error timeout;
        struct nfcgw_tags tags;

        /* Lights and beeps keep their order. A request that waits for a tag must not miss it. */
        if (beeping && !queued_request_may_wait(item))
            continue;
        if (beeps_in_pieces(reader->driver, &item->task.request)) {
            beeping = sound_piece(worker, item);
            if (!beeping)
                return;
        } else if (queued_request_is_ready(item, reader, &tags)) {
            execute(worker, item, &tags);
            return;
        } else if (item->task.needs_tag && nfcgw_now() >= item->deadline) {
            reader_fail_no_tag(reader, item->task.request.wait_ms, &timeout);
            request_queue_refuse(queue, item, &timeout);
            return;
        }
    }
}

static enum nfcgw_status run_loop(struct worker *worker, bool first, struct nfcgw_error *error)
{
    struct tag_events *events = &worker->events;

    TRY(tag_events_settle(events, error));
    char *details = json_finish(event_reader_details(events->reader));
    channel_send(CHILD_CHANNEL,
                 &(struct message){.kind = MESSAGE_UP, .seen_at = events->reader->opened_at},
                 details);
    free(details);

    TRY(tag_events_report(events, first, error));
    reader_set_wake_fd(events->reader, CHILD_CHANNEL);
    while (request_queue_receive(&worker->queue, events)) {
        process_queue(worker);
        TRY(tag_events_watch(events, request_queue_due(&worker->queue, events->reader), error));
        send_heartbeat(worker);
    }
    return FAIL(error, NFCGW_ERR_CANCELLED, "the supervisor has gone");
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
    struct worker worker = {.hook = {.poll = poll_during_job, .use_reader = report_during_job},
                            .events = {.debounce = MILLISECONDS(config->debounce_ms),
                                       .presence = config->announced,
                                       .feedback.wanted = config->settings->feedback}};
    struct nfcgw_error error = {0};

    set_up_signals();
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
    _exit(EXIT_SUCCESS);
}
