#include "gateway/supervisor/supervised_reader.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "core/reader/reader.h"
#include "gateway/ipc/loop.h"
#include "gateway/ipc/status.h"

enum {
    BACK_OFF_MIN_MS = 100,
    BACK_OFF_MAX_MS = 5000,
    STABLE_MS = 2000,            /* staying up this long resets the back-off */
    HUNG_SECONDS = 12,           /* one heartbeat interval, plus the two longest driver calls */
    TERMINATE_TIMEOUT_MS = 5000, /* time for a worker to end its longest driver call and close */
    BODIES_SIZE = JOBS_MAX * sizeof(struct request_body),
};

/* An outage gives one reader-down event, and another only when its status changes. */
static void mark_down(struct supervised_reader *reader, const struct nfcgw_error *cause)
{
    const enum nfcgw_status status = cause->status;
    const bool changed = reader->state != READER_DOWN || reader->cause.status != status;

    if (reader->must_be_valid && reader->state == READER_STARTING &&
        (status == NFCGW_ERR_USAGE || status == NFCGW_ERR_INPUT)) {
        reader->gateway->failure = *cause;
        error_prepend(&reader->gateway->failure, "%s: ", reader->config.settings->name);
        gateway_stop(reader->gateway);
    }
    if (reader->state == READER_UP && nfcgw_now() - reader->up_since >= MILLISECONDS(STABLE_MS))
        reader->back_off_ms = BACK_OFF_MIN_MS;
    reader->state = READER_DOWN;
    reader->down_reported = true;
    reader->cause = *cause;
    reader_events_unread(reader);
    jobs_fail_all(reader);
    if (!changed)
        return;

    cJSON *details = cJSON_CreateObject();
    failure_add_down(&details, cause);
    reader_events_state(reader, EVENT_READER_DOWN, details);
}

static bool set_watchdog(struct supervised_reader *reader, uint32_t seconds)
{
    return loop_set_timeout(reader->channel_event, SECONDS(seconds));
}

static void handle_message(struct supervised_reader *reader, const struct message *message,
                           const char *text)
{
    switch (message->kind) {
    case MESSAGE_HEARTBEAT:
    case MESSAGE_REQUEST:
    case MESSAGE_CANCEL:
    case MESSAGE_DEBOUNCE:
        break;
    case MESSAGE_UP:
        set_watchdog(reader, HUNG_SECONDS);
        reader->state = READER_UP;
        reader->up_since = nfcgw_now();
        reader->opened_at = message->seen_at;
        if (reader->ending == ENDING_NONE)
            reader->config.first = false;
        cJSON_Delete(reader->details);
        reader->details = cJSON_Parse(text);
        reader_events_state(reader, EVENT_READER_UP, cJSON_Parse(text));
        break;
    case MESSAGE_DOWN:
        if (reader->ending == ENDING_NONE)
            mark_down(reader, &message->error);
        break;
    case MESSAGE_READING:
    case MESSAGE_TAG:
    case MESSAGE_GONE:
        reader_events_tag(reader, message, text);
        break;
    case MESSAGE_WORKING:
        set_watchdog(reader, message->timeout_s);
        break;
    case MESSAGE_REPLY:
        set_watchdog(reader, HUNG_SECONDS);
        jobs_handle_reply(reader, message, text);
        break;
    }
}

static void close_channel(struct supervised_reader *reader)
{
    if (reader->channel < 0)
        return;
    event_del(reader->channel_event);
    close(reader->channel);
    reader->channel = -1;
    munmap(reader->bodies, BODIES_SIZE);
}

/* Handles one message, so that a busy reader cannot starve the others. False if there was none. */
static bool receive(struct supervised_reader *reader)
{
    char *text = reader->gateway->text;
    struct message message;

    if (reader->channel < 0)
        return false;

    const enum recv_result received = channel_receive(reader->channel, &message, text);
    if (received == RECV_MESSAGE)
        handle_message(reader, &message, text);
    else if (received == RECV_CLOSED)
        close_channel(reader);
    return received == RECV_MESSAGE;
}

static void on_channel(evutil_socket_t channel, short what, void *context)
{
    struct supervised_reader *reader = context;

    (void)channel;
    /* The timeout also fires if the supervisor was delayed, so look for a message first. */
    if (receive(reader) || (what & EV_TIMEOUT) == 0 || reader->channel < 0)
        return;
    kill(reader->pid, SIGKILL);
    close_channel(reader);
    mark_down(reader, &(struct nfcgw_error){NFCGW_ERR_SILENT, "its worker hung, and was killed"});
}

static void schedule_restart(struct supervised_reader *reader)
{
    loop_set_timeout(reader->restart, MILLISECONDS(reader->back_off_ms));
    reader->back_off_ms = MIN(2 * reader->back_off_ms, BACK_OFF_MAX_MS);
}

static void on_restart(evutil_socket_t unused, short what, void *context)
{
    struct supervised_reader *reader = context;

    (void)unused, (void)what;
    if (reader->pid != 0)
        kill(reader->pid, SIGKILL);
    else if (reader->ending == ENDING_NONE)
        supervised_reader_start(reader);
}

static _Noreturn void run_worker(const struct supervised_reader *reader)
{
    const struct gateway *gateway = reader->gateway;

    /* Else each worker would keep its own copy of every page that the supervisor changes. */
    for (size_t i = 0; i < gateway->reader_count; i++)
        if (gateway->readers[i] != reader)
            munmap(gateway->readers[i], sizeof(*reader));
    worker_main(&reader->config);
}

/* Returns -1, with errno set, when it fails. */
static pid_t fork_worker(struct supervised_reader *reader)
{
    reader->bodies = mmap(NULL, BODIES_SIZE, PROT_READ | PROT_WRITE,
                          MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (reader->bodies == MAP_FAILED)
        return -1;

    const pid_t pid = child_fork(&reader->channel, SIGTERM);
    if (pid == 0)
        run_worker(reader);
    if (pid < 0)
        munmap(reader->bodies, BODIES_SIZE);
    else /* No other child may see this reader's requests. */
        madvise(reader->bodies, BODIES_SIZE, MADV_DONTFORK);
    return pid;
}

void supervised_reader_start(struct supervised_reader *reader)
{
    struct nfcgw_error error;

    reader->start_due = false;
    reader->config.debounce_ms = reader->gateway->debounce_ms;

    const pid_t pid = fork_worker(reader);
    if (pid < 0) {
        nfcgw_fail(&error, NFCGW_ERR_FAILED, "no worker could be started: %s", strerror(errno));
        mark_down(reader, &error);
        schedule_restart(reader);
        return;
    }
    reader->pid = pid;
    reader->down_reported = false;
    event_assign(reader->channel_event, reader->gateway->base, reader->channel,
                 EV_READ | EV_PERSIST, on_channel, reader);

    uint32_t timeout_s = HUNG_SECONDS;
    if (reader->config.settings->restart)
        timeout_s += RESTART_SECONDS_MAX;
    if (!set_watchdog(reader, timeout_s))
        kill(pid, SIGKILL);
}

void supervised_reader_reap(struct supervised_reader *reader)
{
    struct nfcgw_error error;
    int wait_status = 0;

    if (reader->pid == 0 || waitpid(reader->pid, &wait_status, WNOHANG) != reader->pid)
        return;
    reader->pid = 0;
    while (receive(reader))
        continue;
    close_channel(reader);
    if (reader->ending != ENDING_NONE)
        return;

    if (!reader->down_reported) {
        nfcgw_fail(&error, NFCGW_ERR_FAILED, "its worker died: %s",
                   WIFSIGNALED(wait_status) ? strsignal(WTERMSIG(wait_status))
                                            : "it gave no reason");
        mark_down(reader, &error);
    }
    schedule_restart(reader);
}

void supervised_reader_retry(struct supervised_reader *reader)
{
    if (reader->pid != 0 || reader->start_due || reader->ending != ENDING_NONE)
        return;
    reader->back_off_ms = BACK_OFF_MIN_MS;
    schedule_restart(reader);
}

/* The channel stays open, so that the worker's last taps and the result of a write still arrive. */
static void begin_ending(struct supervised_reader *reader, enum reader_ending ending)
{
    const bool begun = reader->ending != ENDING_NONE;
    nfcgw_time timeout = MILLISECONDS(TERMINATE_TIMEOUT_MS);

    reader->ending = ending;
    reader->must_be_valid = false;
    if (begun || reader->pid == 0)
        return;
    if (jobs_have_write(reader))
        timeout = SECONDS(REQUEST_TIMEOUT_SECONDS);
    kill(reader->pid, SIGTERM);
    loop_set_timeout(reader->restart, timeout);
}

void supervised_reader_send_debounce(struct supervised_reader *reader)
{
    const struct message message = {.kind = MESSAGE_DEBOUNCE,
                                    .debounce_ms = reader->gateway->debounce_ms};

    /* If this fails the worker is dead or hung, and the next one starts with the new time. */
    if (reader->channel >= 0)
        channel_send(reader->channel, &message, NULL);
}

void supervised_reader_update(struct supervised_reader *reader,
                              const struct config_reader *settings)
{
    if (reader->ending != ENDING_NONE || !config_reader_opens_alike(&reader->settings, settings))
        begin_ending(reader, ENDING_CHANGED);
    /* What lies on another device was not put there just now. */
    if (reader->settings.driver != settings->driver ||
        strcmp(reader->settings.device, settings->device) != 0)
        reader->config.first = true;
    reader->settings = *settings;
}

void supervised_reader_remove(struct supervised_reader *reader)
{
    begin_ending(reader, ENDING_REMOVED);
}

void supervised_reader_finish_ending(struct supervised_reader *reader)
{
    static const struct nfcgw_error changed = {NFCGW_ERR_CANCELLED,
                                               "it is restarting with new settings"};
    static const struct nfcgw_error removed = {NFCGW_ERR_ABSENT,
                                               "it was removed from the gateway by a reload"};
    const bool stays = reader->ending == ENDING_CHANGED;

    event_del(reader->restart);
    reader->ending = ENDING_NONE;
    reader->start_due = stays;
    reader->back_off_ms = BACK_OFF_MIN_MS;
    cJSON_Delete(reader->details);
    reader->details = NULL;
    if (stays) {
        mark_down(reader, &changed);
        return;
    }
    /* Its status differs from that of `removed`, so a reader that is down gets its event too. */
    nfcgw_fail(&reader->cause, NFCGW_ERR_CANCELLED, "%s", removed.message);
    reader_events_unread(reader);
    reader_events_all_gone(reader); /* no later worker will report that */
    mark_down(reader, &removed);
}

void supervised_readers_end(struct gateway *gateway)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(TERMINATE_TIMEOUT_MS);

    for (size_t i = 0; i < gateway->reader_count; i++) {
        close_channel(gateway->readers[i]);
        if (gateway->readers[i]->pid != 0)
            kill(gateway->readers[i]->pid, SIGTERM);
    }
    for (size_t i = 0; i < gateway->reader_count; i++) {
        if (gateway->readers[i]->pid != 0)
            child_reap(gateway->readers[i]->pid, until);
        gateway->readers[i]->pid = 0;
    }
}

struct supervised_reader *supervised_reader_new(struct gateway *gateway,
                                                const struct config_reader *settings)
{
    /* Pages of its own, which run_worker can give back. */
    struct supervised_reader *reader =
        mmap(NULL, sizeof(*reader), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (reader == MAP_FAILED)
        return NULL;
    *reader = (struct supervised_reader){
        .gateway = gateway,
        .settings = *settings,
        .config = {.host = gateway->host, .settings = &reader->settings, .first = true},
        .channel = -1,
        .channel_event = event_new(gateway->base, -1, 0, on_channel, reader),
        .restart = evtimer_new(gateway->base, on_restart, reader),
        .start_due = true,
        .back_off_ms = BACK_OFF_MIN_MS,
    };
    if (reader->channel_event != NULL && reader->restart != NULL)
        return reader;
    supervised_reader_free(reader);
    return NULL;
}

void supervised_reader_free(struct supervised_reader *reader)
{
    cJSON_Delete(reader->details);
    for (size_t i = 0; i < COUNT_OF(reader->records); i++)
        tag_record_free(&reader->records[i]);
    loop_free_event(reader->channel_event);
    loop_free_event(reader->restart);
    munmap(reader, sizeof(*reader));
}
