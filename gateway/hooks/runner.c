#include "gateway/hooks/runner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/text.h"
#include "gateway/hooks/hook_log.h"
#include "gateway/hooks/shell.h"
#include "gateway/ipc/channel.h"

#define NEVER INT64_MAX

enum {
    OUTPUT_MAX = 64 * 1024, /* of one run of a hook */
    STOP_GRACE_MS = 500,    /* lets a quick hook finish when the gateway stops just after a tap */
};

struct queued_event {
    struct queued_event *next;
    bool gone;
    struct hook_request request;
    char line[];
};

struct runner {
    struct hook_log log;
    int channel; /* -1 after EOF */
    int signals;
    nfcgw_time stop_at;
    struct queued_event *first, *last;
    size_t queued;
    uint32_t queue_max; /* as the newest event gave it */
    size_t skipped;     /* not yet reported */
    char text[MESSAGE_TEXT_MAX + 1];
};

struct running_hook {
    const char *name;
    uint32_t timeout_ms;
    pid_t pid;
    int output; /* -1 after EOF */
    size_t output_length;
};

static struct queued_event *dequeue(struct runner *runner)
{
    struct queued_event *event = runner->first;

    runner->first = event->next;
    runner->queued--;
    return event;
}

/* Never blocks: hooks matter more than their results. */
static void send_result(const struct runner *runner, const struct hook_request *request,
                        struct hook_result result)
{
    result.seq = request->seq;
    text_copy(result.reader, sizeof(result.reader), runner->log.reader);
    if (request->seq != 0)
        send(CHILD_CHANNEL, &result, sizeof(result), MSG_DONTWAIT | MSG_NOSIGNAL);
}

static struct hook_result result_of(bool exited, int wait_status, nfcgw_time duration)
{
    const uint32_t ms = (uint32_t)(duration / MILLISECONDS(1));

    if (!exited)
        return (struct hook_result){.outcome = HOOK_TIMEOUT, .ms = ms};
    if (WIFSIGNALED(wait_status))
        return (struct hook_result){
            .outcome = HOOK_KILLED, .code = WTERMSIG(wait_status), .ms = ms};
    return (struct hook_result){.outcome = HOOK_EXITED, .code = WEXITSTATUS(wait_status), .ms = ms};
}

/* A full queue drops its oldest event, so that the last hook to run matches the reader's state. */
static void enqueue(struct runner *runner, const struct message *message, const char *line)
{
    const size_t size = strlen(line) + 1;
    struct queued_event *event = calloc(1, sizeof(*event) + size);

    if (event == NULL) {
        hook_log_warn(&runner->log, "a hook was skipped: out of memory");
        send_result(runner, &message->hook, (struct hook_result){.outcome = HOOK_NOT_STARTED});
        return;
    }
    event->gone = message->kind == MESSAGE_GONE;
    event->request = message->hook;
    memcpy(event->line, line, size);
    if (runner->first == NULL)
        runner->first = event;
    else
        runner->last->next = event;
    runner->last = event;
    runner->queued++;
    runner->queue_max = message->hook.queue;
    while (runner->first != NULL && runner->queued > runner->queue_max) {
        send_result(runner, &runner->first->request, (struct hook_result){.outcome = HOOK_DROPPED});
        free(dequeue(runner));
        runner->skipped++;
    }
}

/* Copies one chunk of the hook's output. False when there was none. */
static bool copy_output(struct runner *runner, struct running_hook *hook)
{
    char bytes[PIPE_BUF];
    const ssize_t length = read(hook->output, bytes, sizeof(bytes));

    if (length == 0) {
        close(hook->output);
        hook->output = -1;
    }
    if (length <= 0)
        return false;
    if (hook->output_length > OUTPUT_MAX)
        return true;
    hook_log_write(&runner->log, bytes, MIN((size_t)length, OUTPUT_MAX - hook->output_length));
    hook->output_length += (size_t)length;
    if (hook->output_length > OUTPUT_MAX)
        hook_log_warn(&runner->log, "the %s hook printed over %d KiB; the rest is discarded",
                      hook->name, OUTPUT_MAX / 1024);
    return true;
}

static void receive_events(struct runner *runner)
{
    enum recv_result received = RECV_EMPTY;
    struct message message;

    if (runner->channel < 0)
        return;
    while ((received = channel_receive(runner->channel, &message, runner->text)) == RECV_MESSAGE)
        enqueue(runner, &message, runner->text);
    if (received == RECV_CLOSED)
        runner->channel = -1;
}

/* Waits for a signal, an event or output, and handles the first two. */
static void wait_once(struct runner *runner, int output, nfcgw_time until)
{
    struct pollfd inputs[] = {{.fd = runner->signals, .events = POLLIN},
                              {.fd = runner->channel, .events = POLLIN},
                              {.fd = output, .events = POLLIN}};
    struct signalfd_siginfo caught;

    /* The limit keeps NEVER from overflowing a 32-bit time_t. */
    poll_until(inputs, COUNT_OF(inputs), MIN(until, nfcgw_now() + SECONDS(3600)));
    while (read(runner->signals, &caught, sizeof(caught)) > 0)
        if (caught.ssi_signo == SIGTERM)
            runner->stop_at = MIN(runner->stop_at, nfcgw_now() + MILLISECONDS(STOP_GRACE_MS));
    receive_events(runner);
}

/* Returns false if the shell still runs at the time limit, or when the runner must stop. */
static bool wait_for_shell(struct runner *runner, struct running_hook *hook, int *wait_status)
{
    const nfcgw_time limit = nfcgw_now() + MILLISECONDS(hook->timeout_ms);

    while (waitpid(hook->pid, wait_status, WNOHANG) == 0) {
        if (nfcgw_now() >= MIN(limit, runner->stop_at))
            return false;
        wait_once(runner, hook->output, MIN(limit, runner->stop_at));
        if (hook->output >= 0)
            copy_output(runner, hook);
    }
    return true;
}

static void run_hook(struct runner *runner, const struct queued_event *event)
{
    struct running_hook hook = {.name = event->gone ? "tag-gone" : "tag",
                                .timeout_ms = event->request.timeout_ms};
    struct hook_log *log = &runner->log;
    const char *given = event->gone ? log->settings->on_gone : log->settings->on_tag;
    const nfcgw_time start = nfcgw_now();
    int wait_status = 0;

    hook.pid =
        shell_spawn(given != NULL ? given : event->request.command, event->line, &hook.output);
    if (hook.pid < 0) {
        hook_log_warn(log, "the %s hook could not be started: %s", hook.name, strerror(errno));
        send_result(runner, &event->request, (struct hook_result){.outcome = HOOK_NOT_STARTED});
        return;
    }

    const bool exited = wait_for_shell(runner, &hook, &wait_status);
    send_result(runner, &event->request, result_of(exited, wait_status, nfcgw_now() - start));

    const bool any_ended = descendants_end();
    while (hook.output >= 0 && hook.output_length <= OUTPUT_MAX && copy_output(runner, &hook))
        continue;
    if (hook.output >= 0)
        close(hook.output);

    if (!exited && runner->stop_at != NEVER)
        hook_log_warn(log, "the %s hook was ended, because nfcgw is stopping", hook.name);
    else if (!exited)
        hook_log_warn(log, "the %s hook was ended at its time limit of %u ms", hook.name,
                      hook.timeout_ms);
    else if (WIFSIGNALED(wait_status))
        hook_log_warn(log, "the %s hook died: %s", hook.name, strsignal(WTERMSIG(wait_status)));
    else if (WEXITSTATUS(wait_status) != 0)
        hook_log_warn(log, "the %s hook failed with exit code %d", hook.name,
                      WEXITSTATUS(wait_status));
    else if (any_ended)
        hook_log_warn(log, "the %s hook left processes running, which were ended", hook.name);
}

static void run_queue(struct runner *runner)
{
    while (nfcgw_now() < runner->stop_at) {
        if (runner->skipped > 0)
            hook_log_warn(&runner->log, "the hook queue (%u) was full; hooks skipped: %zu",
                          runner->queue_max, runner->skipped);
        runner->skipped = 0;
        if (runner->first != NULL) {
            struct queued_event *event = dequeue(runner);

            run_hook(runner, event);
            free(event);
            /* Events that came meanwhile decide which hook is next. */
            receive_events(runner);
        } else if (runner->channel >= 0) {
            wait_once(runner, -1, runner->stop_at);
        } else {
            return;
        }
    }
    if (runner->queued + runner->skipped > 0)
        hook_log_warn(&runner->log, "nfcgw is stopping; hooks skipped: %zu",
                      runner->queued + runner->skipped);
}

void runner_run(const struct hook_settings *settings, const char *reader)
{
    struct runner runner = {.log = {.settings = settings, .reader = reader},
                            .channel = CHILD_CHANNEL,
                            .stop_at = NEVER};
    sigset_t handled;

    /*
     * With a session and a name of its own, the runner survives a SIGKILL to the gateway's process
     * group or to every "nfcgw", and ends the hooks. As a subreaper it inherits their orphans.
     */
    setsid();
    prctl(PR_SET_NAME, "hook-runner");
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    signal(SIGCHLD, SIG_DFL);
    sigemptyset(&handled);
    sigaddset(&handled, SIGCHLD);
    sigaddset(&handled, SIGTERM);
    runner.signals = signalfd(-1, &handled, SFD_NONBLOCK | SFD_CLOEXEC);
    if (runner.signals < 0)
        hook_log_warn(&runner.log, "a hook was skipped: %s", strerror(errno));
    else
        run_queue(&runner);
    while (runner.first != NULL)
        free(dequeue(&runner));
}
