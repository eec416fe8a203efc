#include "gateway/hooks/hooks.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "base/text.h"
#include "gateway/hooks/hook_log.h"
#include "gateway/hooks/runner.h"
#include "gateway/hooks/shell.h"
#include "gateway/ipc/channel.h"

enum {
    EXIT_POLL_MS = 5,
    STOP_TIMEOUT_MS = 5000,
};

struct hook_runner {
    char reader[READER_NAME_MAX + 1];
    pid_t pid; /* 0: not running */
    int channel;
    struct event *results; /* while there is an observer, from the first event on */
};

static const char *configured_command(const struct config_hooks *hooks, enum event_kind kind)
{
    return kind == EVENT_TAG ? hooks->on_tag : hooks->on_gone;
}

/* Returns false at EOF. */
static bool receive_results(int channel, struct hook_observer *observer)
{
    struct hook_result result;
    ssize_t length = 0;

    while ((length = recv(channel, &result, sizeof(result), 0)) == (ssize_t)sizeof(result))
        observer->ended(observer, &result);
    return length < 0 && (errno == EAGAIN || errno == EINTR);
}

static void on_results(evutil_socket_t channel, short what, void *context)
{
    struct hook_observer *observer = context;

    (void)what;
    if (!receive_results(channel, observer))
        event_del(event_base_get_running_event(observer->base));
}

static void begin_results(struct hook_runner *runner, struct hook_observer *observer)
{
    if (observer == NULL || runner->results != NULL)
        return;
    runner->results =
        event_new(observer->base, runner->channel, EV_READ | EV_PERSIST, on_results, observer);
    if (runner->results != NULL)
        event_add(runner->results, NULL);
}

static void end_results(struct hook_runner *runner)
{
    if (runner->results == NULL)
        return;
    receive_results(runner->channel, event_get_callback_arg(runner->results));
    event_free(runner->results);
    runner->results = NULL;
}

void hooks_observe(struct hooks *hooks, struct hook_observer *observer)
{
    for (size_t i = 0; i < hooks->runner_count; i++)
        end_results(&hooks->runners[i]);
    hooks->observer = observer;
}

/* Returns whether the runner has exited. If it was killed, kills the hook that it left. */
static bool reap(struct hook_runner *runner)
{
    siginfo_t exited = {0};

    if (runner->pid == 0)
        return true;
    /* WNOWAIT keeps the pid, which is also the id of the hooks' session, from being reused. */
    if (waitid(P_PID, (id_t)runner->pid, &exited, WEXITED | WNOHANG | WNOWAIT) == 0) {
        if (exited.si_pid == 0)
            return false;
        if (exited.si_code != CLD_EXITED)
            descendants_signal(runner->pid, SIGKILL);
        waitpid(runner->pid, NULL, 0);
    }
    end_results(runner);
    close(runner->channel);
    runner->pid = 0;
    return true;
}

static struct hook_runner *find_or_add_runner(struct hooks *hooks, const char *reader)
{
    struct hook_runner added = {0};

    text_copy(added.reader, sizeof(added.reader), reader);
    for (size_t i = 0; i < hooks->runner_count; i++)
        if (strcmp(hooks->runners[i].reader, added.reader) == 0)
            return &hooks->runners[i];

    struct hook_runner *grown =
        reallocarray(hooks->runners, hooks->runner_count + 1, sizeof(*grown));
    if (grown == NULL)
        return NULL;
    hooks->runners = grown;
    grown[hooks->runner_count] = added;
    return &grown[hooks->runner_count++];
}

/* Starts the runner unless it is running. On failure, sets errno. */
static bool ensure_running(struct hook_runner *runner, const struct hook_settings *settings)
{
    if (!reap(runner))
        return true;

    const pid_t pid = child_fork(&runner->channel, SIGTERM);
    if (pid == 0) {
        runner_run(settings, runner->reader);
        _exit(EXIT_SUCCESS);
    }
    if (pid > 0)
        runner->pid = pid;
    return pid > 0;
}

void hooks_reap_retired(struct hooks *hooks)
{
    size_t kept = 0;

    for (size_t i = 0; i < hooks->runner_count; i++)
        if (hooks->runners[i].reader[0] != '\0' || !reap(&hooks->runners[i]))
            hooks->runners[kept++] = hooks->runners[i];
    hooks->runner_count = kept;
}

void hooks_retire(struct hooks *hooks, size_t runner)
{
    hooks->runners[runner].reader[0] = '\0';
    if (hooks->runners[runner].pid != 0)
        shutdown(hooks->runners[runner].channel, SHUT_WR);
}

const char *hooks_runner_reader(const struct hooks *hooks, size_t runner)
{
    return hooks->runners[runner].reader;
}

static void report_skipped(const struct hooks *hooks, const struct gateway_event *event, int cause)
{
    struct hook_result result = {.seq = event->seq,
                                 .outcome = cause == EAGAIN ? HOOK_DROPPED : HOOK_NOT_STARTED};

    hook_log_warn(&(struct hook_log){&hooks->settings, event->reader, .stalled = true},
                  "a hook was skipped: %s", strerror(cause));
    text_copy(result.reader, sizeof(result.reader), event->reader);
    if (hooks->observer != NULL)
        hooks->observer->ended(hooks->observer, &result);
}

void hooks_deliver(struct hooks *hooks, const struct gateway_event *event,
                   const struct config_hooks *own)
{
    const struct hook_settings *settings = &hooks->settings;
    const char *given = event->kind == EVENT_TAG ? settings->on_tag : settings->on_gone;
    const char *command = own != NULL ? configured_command(own, event->kind) : "";
    struct message message = {
        .kind = event->kind == EVENT_TAG ? MESSAGE_TAG : MESSAGE_GONE,
        .hook = {.timeout_ms = settings->timeout_ms, .queue = settings->queue}};

    if (own != NULL && command[0] == '\0')
        command = configured_command(settings->fallback, event->kind);
    if ((event->kind != EVENT_TAG && event->kind != EVENT_TAG_GONE) ||
        (given == NULL && command[0] == '\0'))
        return;
    text_copy(message.hook.command, sizeof(message.hook.command), command);
    if (hooks->observer != NULL)
        message.hook.seq = event->seq;

    struct hook_runner *runner = find_or_add_runner(hooks, event->reader);
    if (runner == NULL || !ensure_running(runner, &hooks->settings) ||
        !channel_send(runner->channel, &message, event->line))
        report_skipped(hooks, event, errno);
    else
        begin_results(runner, hooks->observer);
}

void hooks_finish(struct hooks *hooks, const volatile sig_atomic_t *cancel)
{
    for (size_t i = 0; i < hooks->runner_count; i++) {
        if (hooks->runners[i].pid != 0)
            shutdown(hooks->runners[i].channel, SHUT_WR);
        while (*cancel == 0 && !reap(&hooks->runners[i]))
            sleep_until(nfcgw_now() + MILLISECONDS(EXIT_POLL_MS));
    }
}

void hooks_stop(struct hooks *hooks)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(STOP_TIMEOUT_MS);

    for (size_t i = 0; i < hooks->runner_count; i++)
        if (hooks->runners[i].pid != 0)
            kill(hooks->runners[i].pid, SIGTERM);
    for (size_t i = 0; i < hooks->runner_count; i++) {
        while (!reap(&hooks->runners[i])) {
            if (nfcgw_now() >= until)
                kill(hooks->runners[i].pid, SIGKILL);
            sleep_until(nfcgw_now() + MILLISECONDS(EXIT_POLL_MS));
        }
    }
    free(hooks->runners);
    hooks->runners = NULL;
    hooks->runner_count = 0;
}
