#include "gateway/worker/worker.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/events.h"
#include "gateway/supervisor/child.h"
#include "gateway/worker/request_queue.h"
#include "gateway/worker/tag_events.h"

enum {
    ALERT_MS = 1000,
    ALERT_SLICE_MS = 20,
};

struct worker {
    struct taps taps;
    struct agenda agenda;
    nfcgw_time next_heartbeat;
    nfcgw_notice_fn *host_notify;
    void *host_context;
};

static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    stop_requested = number;
}

static void beat(struct worker *worker)
{
    if (nfcgw_now() < worker->next_heartbeat)
        return;
    worker->next_heartbeat = nfcgw_now() + MILLISECONDS(HEARTBEAT_MS);
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_ALIVE}, NULL);
}

/* A long read shows its progress, which is a sign of life. */
static void pass_notice(const struct nfcgw_notice *notice, void *context)
{
    struct worker *worker = context;

    if (notice->kind == NFCGW_NOTICE_PROGRESS)
        beat(worker);
    else if (worker->host_notify != NULL)
        worker->host_notify(notice, worker->host_context);
}

static void adopt(struct worker *worker, struct nfcgw_reader *reader)
{
    worker->host_notify = reader->options.notify;
    worker->host_context = reader->options.notify_context;
    nfcgw_options_set_notices(&reader->options, pass_notice, worker);
    nfcgw_options_set_cancel(&reader->options, &stop_requested);
}

/* Nothing wakes a worker for a request. Most follow a tap or another request, so it looks then. */
static nfcgw_time next_look_at_mail(const struct worker *worker)
{
    const nfcgw_time active = MAX(worker->taps.last_change, worker->agenda.last_answer);
    const nfcgw_time due = agenda_due(&worker->agenda, worker->taps.reader);
    const nfcgw_time now = nfcgw_now();

    return now < active + MILLISECONDS(ALERT_MS) ? MIN(due, now + MILLISECONDS(ALERT_SLICE_MS))
                                                 : due;
}

static enum nfcgw_status watch(struct worker *worker, bool first, struct nfcgw_error *error)
{
    struct taps *taps = &worker->taps;

    TRY(taps_settle(taps, error));
    char *details = json_finish(event_reader_details(taps->reader));
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_UP}, details);
    free(details);

    TRY(taps_report(taps, first, error));
    for (;;) {
        TRY(agenda_attend(&worker->agenda, taps, error));
        TRY(taps_watch(taps, next_look_at_mail(worker), error));
        beat(worker);
    }
}

static void work(const struct worker_brief *brief)
{
    struct worker worker = {.taps = {.channel = CHILD_CHANNEL,
                                     .debounce = MILLISECONDS(brief->debounce_ms),
                                     .presence = brief->announced}};
    struct nfcgw_error error = {0};
    enum nfcgw_status status =
        brief->host->open(brief->host, brief->settings, &worker.taps.reader, &error);

    if (status == NFCGW_OK) {
        adopt(&worker, worker.taps.reader);
        status = watch(&worker, brief->first, &error);
        taps_flush(&worker.taps);
    }
    if (status == NFCGW_ERR_CANCELLED)
        nfcgw_fail(&error, status, "its worker was told to stop");
    error.status = status;
    channel_send(CHILD_CHANNEL, &(struct message){.kind = MESSAGE_DOWN, .error = error}, NULL);
    brief->host->close(brief->host);
}

static void take_signals(void)
{
    const struct sigaction stop = {.sa_handler = request_stop};
    sigset_t none;

    /* A terminal signals the whole group, but the supervisor decides. */
    signal(SIGINT, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    sigaction(SIGTERM, &stop, NULL);
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
}

pid_t worker_spawn(const struct worker_brief *brief, int *channel)
{
    const struct worker_brief own = *brief; /* a child does not inherit the posts */
    const pid_t pid = child_fork(channel, SIGTERM);

    if (pid != 0)
        return pid;
    take_signals();
    work(&own);
    _exit(EXIT_SUCCESS);
}
