#include "gateway/hooks/hooks.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "base/text.h"
#include "gateway/hooks/descendants.h"
#include "gateway/hooks/hook_log.h"
#include "gateway/hooks/runner.h"
#include "gateway/ipc/channel.h"

enum {
    EXIT_POLL_MS = 5,
    STOP_TIMEOUT_MS = 5000,
};

struct hook_runner {
    char reader[READER_NAME_MAX + 1];
    pid_t pid; /* 0: not running */
    int channel;
};

/* "" if there is none. */
static const char *configured_command(const struct config_hooks *hooks, enum event_kind kind)
{
    if (hooks == NULL)
        return "";
    return kind == EVENT_TAG ? hooks->on_tag : hooks->on_gone;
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

void hooks_deliver(struct hooks *hooks, const struct gateway_event *event,
                   const struct config_hooks *own)
{
    const struct hook_settings *settings = &hooks->settings;
    const char *given = event->kind == EVENT_TAG ? settings->on_tag : settings->on_gone;
    const char *command = configured_command(own, event->kind);
    struct message message = {
        .kind = event->kind == EVENT_TAG ? MESSAGE_TAG : MESSAGE_GONE,
        .hook = {.timeout_ms = settings->timeout_ms, .queue = settings->queue}};

    if (command[0] == '\0')
        command = configured_command(settings->fallback, event->kind);
    if ((event->kind != EVENT_TAG && event->kind != EVENT_TAG_GONE) ||
        (given == NULL && command[0] == '\0'))
        return;
    text_copy(message.hook.command, sizeof(message.hook.command), command);

    struct hook_runner *runner = find_or_add_runner(hooks, event->reader);
    if (runner == NULL || !ensure_running(runner, &hooks->settings) ||
        !channel_send(runner->channel, &message, event->line))
        hook_log_warn(&(struct hook_log){&hooks->settings, event->reader, .stalled = true},
                      "a hook was skipped: %s", strerror(errno));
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
