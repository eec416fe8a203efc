#include "gateway/worker/worker.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/child.h"
#include "gateway/ipc/events.h"
#include "gateway/worker/request_queue.h"
#include "gateway/worker/tag_events.h"

enum {
    FAST_POLL_PERIOD_MS = 1000,
    FAST_POLL_INTERVAL_MS = 20,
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

/*
 * The driver's wait() cannot watch the supervisor's channel, so the worker polls it: every 20 ms
 * for a second after a tag event or a reply, when requests are likely, and otherwise after each
 * wait slice (up to 250 ms).
 */
static nfcgw_time next_channel_poll(const struct worker *worker)
{
    const nfcgw_time active = MAX(worker->events.last_change, worker->queue.last_reply);
    const nfcgw_time due = request_queue_next_due(&worker->queue, worker->events.reader);
    const nfcgw_time now = nfcgw_now();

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
        TRY(request_queue_process(&worker->queue, events, error));
        TRY(tag_events_watch(events, next_channel_poll(worker), error));
        send_heartbeat(worker);
    }
}

static void run_worker(const struct worker_config *config)
{
    struct worker worker = {.events = {.channel = CHILD_CHANNEL,
                                       .debounce = MILLISECONDS(config->debounce_ms),
                                       .presence = config->announced}};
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

pid_t worker_spawn(const struct worker_config *config, int *channel)
{
    const pid_t pid = child_fork(channel, SIGTERM);

    if (pid != 0)
        return pid;
    set_up_signals();
    run_worker(config);
    _exit(EXIT_SUCCESS);
}
