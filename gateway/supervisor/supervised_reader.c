#include "gateway/supervisor/supervised_reader.h"

#include <errno.h>
#include <event2/event.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "core/reader/reader.h"
#include "gateway/ipc/events.h"
#include "gateway/ipc/status.h"
#include "tag/image.h"

enum {
    BACK_OFF_MIN_MS = 100,
    BACK_OFF_MAX_MS = 5000,
    STEADY_MS = 2000,  /* a reader that stayed up this long starts its back-off afresh */
    HUNG_SECONDS = 12, /* a heartbeat, and the two longest steps with a reader */
    END_POLL_MS = 2,
};

static void publish(struct post *post, enum event_kind kind, const struct visit *visit,
                    cJSON *details)
{
    const struct gateway_event event = {kind, post->brief.settings->name,
                                        .at_start = visit != NULL && visit->at_start,
                                        .cause = &post->cause};

    gateway_publish(post->gateway, event, visit != NULL ? &visit->tag : NULL, details);
}

/* A tag may be what killed the worker. Its UID is reported, and the next worker leaves it alone. */
static void announce_unread(struct post *post)
{
    struct presence *presence = &post->brief.announced;

    for (struct visit *visit = presence->visits; visit < presence->visits + presence->count;
         visit++) {
        const struct nfcgw_image unread = {.tag = visit->tag};

        if (!visit->announced)
            publish(post, EVENT_TAG, visit, event_contents(&unread, &post->cause));
        visit->announced = true;
    }
}

/* One outage is one event, unless its cause turns into another. */
static void go_down(struct post *post, const struct nfcgw_error *cause)
{
    const enum nfcgw_status status = cause->status;
    const bool news = post->state != POST_DOWN || post->cause.status != status;

    if (post->state == POST_STARTING && (status == NFCGW_ERR_USAGE || status == NFCGW_ERR_INPUT)) {
        post->gateway->failure = *cause;
        error_prepend(&post->gateway->failure, "%s: ", post->brief.settings->name);
        gateway_stop(post->gateway);
    }
    if (post->state == POST_UP && nfcgw_now() - post->up_since >= MILLISECONDS(STEADY_MS))
        post->back_off_ms = BACK_OFF_MIN_MS;
    post->state = POST_DOWN;
    post->worker_gave_cause = true;
    post->cause = *cause;
    announce_unread(post);
    jobs_abandon(post);
    if (!news)
        return;

    cJSON *details = cJSON_CreateObject();
    json_add_text(&details, "status", nfcgw_status_name(status));
    failure_add_message(&details, "cause", cause);
    failure_add_hints(&details, cause);
    publish(post, EVENT_READER_DOWN, NULL, details);
}

static void take_tag_message(struct post *post, const struct message *message, const char *text)
{
    struct presence *presence = &post->brief.announced;
    struct visit *visit = presence_find(presence, &message->tag);

    if (visit == NULL)
        visit = presence_add(presence, &message->tag, message->at_start);
    if (visit == NULL)
        return;
    if (message->kind == MESSAGE_TAG) {
        visit->announced = true;
        publish(post, EVENT_TAG, visit, cJSON_Parse(text));
    } else if (message->kind == MESSAGE_GONE) {
        publish(post, EVENT_TAG_GONE, visit, NULL);
        presence_remove(presence, visit);
    }
}

static bool set_watchdog(struct post *post, uint32_t seconds)
{
    return event_add(post->listening, &(struct timeval){.tv_sec = (time_t)seconds}) == 0;
}

static void take_message(struct post *post, const struct message *message, const char *text)
{
    switch (message->kind) {
    case MESSAGE_ALIVE:
    case MESSAGE_REQUEST:
    case MESSAGE_CANCEL:
        break;
    case MESSAGE_UP:
        set_watchdog(post, HUNG_SECONDS);
        post->state = POST_UP;
        post->up_since = nfcgw_now();
        post->brief.first = false;
        cJSON_Delete(post->details);
        post->details = cJSON_Parse(text);
        publish(post, EVENT_READER_UP, NULL, cJSON_Parse(text));
        break;
    case MESSAGE_DOWN:
        go_down(post, &message->error);
        break;
    case MESSAGE_READING:
    case MESSAGE_TAG:
    case MESSAGE_GONE:
        take_tag_message(post, message, text);
        break;
    case MESSAGE_WORKING:
        set_watchdog(post, message->patience_s);
        break;
    case MESSAGE_REPLY:
        set_watchdog(post, HUNG_SECONDS);
        jobs_take_reply(post, message, text);
        break;
    }
}

static void hang_up(struct post *post)
{
    if (post->channel < 0)
        return;
    event_del(post->listening);
    close(post->channel);
    post->channel = -1;
}

/* One message at a time, so that no reader crowds out another. False when there was none. */
static bool receive(struct post *post)
{
    char *text = post->gateway->text;
    struct message message;
    const enum receipt receipt =
        post->channel >= 0 ? channel_receive(post->channel, &message, text) : RECEIPT_CLOSED;

    if (receipt == RECEIPT_MESSAGE)
        take_message(post, &message, text);
    else if (receipt == RECEIPT_CLOSED)
        hang_up(post);
    return receipt == RECEIPT_MESSAGE;
}

static void on_channel(evutil_socket_t channel, short what, void *context)
{
    struct post *post = context;

    (void)channel;
    /* The timeout may only mean that we were the ones held up, so look before judging. */
    if (receive(post) || (what & EV_TIMEOUT) == 0 || post->channel < 0)
        return;
    kill(post->pid, SIGKILL);
    hang_up(post);
    go_down(post, &(struct nfcgw_error){NFCGW_ERR_SILENT, "its worker hung, and was killed"});
}

static void plan_restart(struct post *post)
{
    const struct timeval delay = {(time_t)(post->back_off_ms / 1000),
                                  (suseconds_t)(post->back_off_ms % 1000 * 1000)};

    event_add(post->restart, &delay);
    post->back_off_ms = MIN(2 * post->back_off_ms, BACK_OFF_MAX_MS);
}

static void on_restart(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    post_start(context);
}

void post_start(struct post *post)
{
    const pid_t pid = worker_spawn(&post->brief, &post->channel);
    struct nfcgw_error error;

    if (pid < 0) {
        nfcgw_fail(&error, NFCGW_ERR_FAILED, "no worker could be started: %s", strerror(errno));
        go_down(post, &error);
        plan_restart(post);
        return;
    }
    post->pid = pid;
    post->worker_gave_cause = false;
    event_assign(post->listening, post->gateway->base, post->channel, EV_READ | EV_PERSIST,
                 on_channel, post);
    if (!set_watchdog(post,
                      HUNG_SECONDS + (post->brief.settings->restart ? RESTART_SECONDS_MAX : 0)))
        kill(pid, SIGKILL);
}

void post_reap(struct post *post)
{
    struct nfcgw_error error;
    int ending = 0;

    if (post->pid == 0 || waitpid(post->pid, &ending, WNOHANG) != post->pid)
        return;
    post->pid = 0;
    while (receive(post))
        continue;
    hang_up(post);

    if (!post->worker_gave_cause) {
        nfcgw_fail(&error, NFCGW_ERR_FAILED, "its worker died: %s",
                   WIFSIGNALED(ending) ? strsignal(WTERMSIG(ending)) : "it gave no reason");
        go_down(post, &error);
    }
    plan_restart(post);
}

void post_dismiss(struct post *post)
{
    hang_up(post);
    if (post->pid != 0)
        kill(post->pid, SIGTERM);
}

void post_await_end(struct post *post, nfcgw_time until)
{
    while (post->pid != 0 && waitpid(post->pid, NULL, WNOHANG) == 0) {
        if (nfcgw_now() >= until)
            kill(post->pid, SIGKILL);
        sleep_until(nfcgw_now() + MILLISECONDS(END_POLL_MS));
    }
    post->pid = 0;
}

bool post_init(struct post *post, struct gateway *gateway, const struct config_reader *settings,
               uint32_t debounce_ms)
{
    *post = (struct post){
        .gateway = gateway,
        .brief = {gateway->host, settings, debounce_ms, .first = true},
        .channel = -1,
        .listening = event_new(gateway->base, -1, 0, on_channel, post),
        .restart = evtimer_new(gateway->base, on_restart, post),
        .back_off_ms = BACK_OFF_MIN_MS,
    };
    return post->listening != NULL && post->restart != NULL;
}

void post_free(struct post *post)
{
    cJSON_Delete(post->details);
    if (post->listening != NULL)
        event_free(post->listening);
    if (post->restart != NULL)
        event_free(post->restart);
}
