/*
 * The driver must send the requests in their recorded order. Each reply is held back until the
 * requests before it have been sent, and then for as long as the reader took, so that the driver's
 * timers fire as they did during the recording.
 *
 * The number of polls in a wait depends on timing. So a recorded poll that the driver does not send
 * is skipped, and an extra poll gets the latest recorded reply to the same request.
 */
#include "core/link/replay.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/file.h"
#include "base/hex.h"
#include "base/text.h"
#include "core/driver/support.h"
#include "core/link/trace.h"

#define PREFIX "replay:"

enum {
    GRACE_MS = 3000, /* how much longer than in the trace a driver may wait for a tag */
    SHOWN_BYTES_MAX = 48,
};

/* The events whose replies the driver may receive now: from `next` up to, but excluding, `end`. */
struct window {
    size_t next, end;
    size_t offset; /* how many bytes of `next` were already delivered */
};

struct replay {
    struct nfcgw_link link;
    struct nfcgw_link_ops ops;
    struct trace trace;
    char path[NFCGW_NAME_MAX];
    struct window open;   /* ends at the next expected request, or the end of the trace */
    struct window repeat; /* the replies to an extra poll */
    size_t last_request;
    nfcgw_time origin;          /* the trace's time 0, aligned at the last request */
    nfcgw_time watch_limit;     /* when to give up on the next request; 0 until a `wait` */
    bool timed_out;             /* the recorded receive timed out before the next reply */
    struct nfcgw_error failure; /* once set, every call fails with it */
};

struct request_text {
    char text[HEX_SIZE(SHOWN_BYTES_MAX) + sizeof("...")];
};

static struct replay *replay_of(struct nfcgw_link *link)
{
    return (struct replay *)link;
}

enum nfcgw_status replay_status(const struct nfcgw_link *link, struct nfcgw_error *error)
{
    const struct nfcgw_error *failure = &((const struct replay *)link)->failure;

    if (failure->status != NFCGW_OK && error != NULL)
        *error = *failure;
    return failure->status;
}

/* NULL past the last event. */
static const struct trace_event *event_at(const struct replay *replay, size_t index)
{
    return index < replay->trace.count ? &replay->trace.events[index] : NULL;
}

static bool is_kind(const struct replay *replay, size_t index, enum trace_kind kind)
{
    return index < replay->trace.count && replay->trace.events[index].kind == kind;
}

static size_t request_from(const struct replay *replay, size_t index)
{
    while (index < replay->trace.count && !trace_is_request(&replay->trace.events[index]))
        index++;
    return index;
}

static bool matches(const struct trace_event *recorded, const struct trace_event *request)
{
    if (recorded == NULL || !trace_is_request(recorded))
        return false;
    if (recorded->kind == TRACE_BAUD || request->kind == TRACE_BAUD)
        return recorded->kind == request->kind && recorded->baud == request->baud;
    return recorded->secret || (recorded->length == request->length &&
                                memcmp(recorded->bytes, request->bytes, request->length) == 0);
}

static struct request_text describe(const struct trace_event *request)
{
    struct request_text shown = {"a secret"};
    char hex[HEX_SIZE(SHOWN_BYTES_MAX)];

    if (request->kind == TRACE_BAUD)
        snprintf(shown.text, sizeof(shown.text), "%u baud", (unsigned)request->baud);
    else if (!request->secret)
        snprintf(shown.text, sizeof(shown.text), "%s%s",
                 hex_encode(hex, request->bytes, MIN(request->length, SHOWN_BYTES_MAX)),
                 request->length > SHOWN_BYTES_MAX ? "..." : "");
    return shown;
}

/* `instead` is what the driver did in place of the request at `index`. */
static enum nfcgw_status fail_mismatch(struct replay *replay, const struct nfcgw_call *call,
                                       size_t index, const char *instead)
{
    const struct trace_event *due = event_at(replay, index);
    const struct trace_event *last = event_at(replay, replay->trace.count - 1);

    if (due != NULL)
        nfcgw_fail(&replay->failure, NFCGW_ERR_INPUT,
                   "%s:%zu: the trace has %s, but the driver has %s; give the command and options "
                   "that were recorded",
                   replay->path, due->line, describe(due).text, instead);
    else
        nfcgw_fail(&replay->failure, NFCGW_ERR_ABSENT,
                   "%s:%zu: the trace ends here, but the driver goes on with %s", replay->path,
                   last != NULL ? last->line : replay->trace.header.driver_line, instead);
    return replay_status(&replay->link, call->error);
}

/* Fails a `wait` that has lasted longer than the recorded one, since no more replies will come. */
static enum nfcgw_status check_progress(struct replay *replay, const struct nfcgw_call *call)
{
    TRY(replay_status(&replay->link, call->error));
    if (!call->watching)
        return NFCGW_OK;
    if (replay->watch_limit == 0) {
        const struct trace_event *due =
            event_at(replay, MIN(replay->open.end, replay->trace.count - 1));

        replay->watch_limit = MAX(nfcgw_now(), replay->origin + (due != NULL ? due->time : 0)) +
                              MILLISECONDS(GRACE_MS);
    }
    if (nfcgw_now() < replay->watch_limit)
        return NFCGW_OK;
    return fail_mismatch(replay, call, replay->open.end, "a wait");
}

static enum nfcgw_status fail_as_recorded(const struct trace_event *failure,
                                          const struct nfcgw_call *call)
{
    return FAIL(call->error, failure->status, "%s", failure->message);
}

static enum nfcgw_status accept_request(struct replay *replay, const struct nfcgw_call *call,
                                        size_t index)
{
    /* Drop the replies to polls that were skipped. */
    if (index != replay->open.end)
        replay->open = (struct window){.next = index};
    replay->open.end = request_from(replay, index + 1);
    replay->last_request = index;
    replay->origin = nfcgw_now() - replay->trace.events[index].time;
    replay->watch_limit = 0;
    replay->timed_out = false;
    if (is_kind(replay, index + 1, TRACE_FAILED))
        return fail_as_recorded(&replay->trace.events[index + 1], call);
    return NFCGW_OK;
}

static enum nfcgw_status handle_unexpected_poll(struct replay *replay,
                                                const struct nfcgw_call *call,
                                                const struct trace_event *poll)
{
    const size_t due = replay->open.end;
    const bool poll_is_due = is_kind(replay, due, TRACE_POLL);
    const size_t after = request_from(replay, due + 1);

    if (poll_is_due && is_kind(replay, after, TRACE_POLL) && matches(event_at(replay, after), poll))
        return accept_request(replay, call, after);
    for (size_t i = due; i-- > 0;) {
        if (!replay->trace.events[i].secret && matches(&replay->trace.events[i], poll)) {
            replay->repeat = (struct window){.next = i, .end = request_from(replay, i + 1)};
            return NFCGW_OK;
        }
    }
    /* A poll with a sequence number never matches an earlier one, so it gets no reply. */
    if (!poll_is_due)
        return NFCGW_OK;
    return fail_mismatch(replay, call, due, describe(poll).text);
}

static enum nfcgw_status handle_request(struct replay *replay, const struct nfcgw_call *call,
                                        const struct trace_event *request)
{
    size_t index = replay->open.end;

    TRY(check_progress(replay, call));
    while (!call->watching && is_kind(replay, index, TRACE_POLL))
        index = request_from(replay, index + 1);
    if (matches(event_at(replay, index), request))
        return accept_request(replay, call, index);
    if (request->kind == TRACE_POLL)
        return handle_unexpected_poll(replay, call, request);
    return fail_mismatch(replay, call, index, describe(request).text);
}

static enum nfcgw_status replay_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     const uint8_t *bytes, size_t length)
{
    const struct trace_event request = trace_sending(call, bytes, length);

    return handle_request(replay_of(link), call, &request);
}

static enum nfcgw_status replay_set_baud(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         uint32_t baud)
{
    const struct trace_event request = {.kind = TRACE_BAUD, .baud = baud};

    return handle_request(replay_of(link), call, &request);
}

/*
 * Advances to the next event that a receive can return: a reply, a failure, or a timeout
 * (TRACE_QUIET) whose index is at least `first_quiet`. NULL when the window has none.
 */
static const struct trace_event *next_reply(const struct replay *replay, struct window *window,
                                            size_t first_quiet)
{
    for (; window->next < window->end; window->next++) {
        const struct trace_event *event = &replay->trace.events[window->next];

        if (event->kind == TRACE_RECEIVE || event->kind == TRACE_RECEIVE_FAILED ||
            (event->kind == TRACE_QUIET && window->next >= first_quiet))
            return event;
    }
    return NULL;
}

static enum nfcgw_status deliver(const struct trace_event *reply, struct window *window,
                                 const struct nfcgw_call *call, uint8_t *bytes, size_t capacity,
                                 size_t *length)
{
    if (reply->kind == TRACE_RECEIVE_FAILED) {
        window->next++;
        return fail_as_recorded(reply, call);
    }
    *length = MIN(capacity, reply->length - window->offset);
    memcpy(bytes, reply->bytes + window->offset, *length);
    window->offset += *length;
    if (window->offset == reply->length)
        *window = (struct window){.next = window->next + 1, .end = window->end};
    return NFCGW_OK;
}

static enum nfcgw_status replay_receive_or_wake(struct nfcgw_link *link,
                                                const struct nfcgw_call *call, nfcgw_time until,
                                                int wake_fd, uint8_t *bytes, size_t capacity,
                                                size_t *length)
{
    struct replay *replay = replay_of(link);
    const nfcgw_time end = MIN(until, call->deadline);

    *length = 0;
    TRY(check_progress(replay, call));

    const struct trace_event *reply = next_reply(replay, &replay->repeat, SIZE_MAX);
    if (reply != NULL)
        return deliver(reply, &replay->repeat, call, bytes, capacity, length);

    reply = next_reply(replay, &replay->open, replay->last_request);
    if (reply == NULL || reply->kind == TRACE_QUIET) {
        if (reply != NULL)
            replay->open.next++;
        replay->timed_out = true;
        /* An idle driver calls again, and so gets the event after a recorded timeout on time. */
        if (reply == NULL || wake_fd < 0)
            sleep_or_wake(end, wake_fd);
        return NFCGW_OK;
    }

    /* A reply that was recorded before the timeout is always delivered, even on a slow machine. */
    const nfcgw_time due = replay->origin + reply->time;
    const bool woken = sleep_or_wake(MIN(due, end), wake_fd);
    if ((replay->timed_out || woken) && due > nfcgw_now())
        return NFCGW_OK;
    replay->timed_out = false;
    return deliver(reply, &replay->open, call, bytes, capacity, length);
}

static void replay_close(struct nfcgw_link *link)
{
    trace_free(&replay_of(link)->trace);
    free(link);
}

static enum nfcgw_status load(struct trace *trace, const char *path, const char *driver,
                              struct nfcgw_error *error)
{
    struct trace_series *series = trace_series();
    const size_t part = series != NULL ? series->next_part : 0;
    struct contents contents;

    TRY(file_read_up_to(&contents, path, TRACE_SIZE_MAX, error));

    const enum nfcgw_status status =
        trace_parse(trace, part, path, contents.bytes, contents.length, error);
    free(contents.bytes);
    TRY(status);
    if (series != NULL)
        series->next_part = trace->continued ? part + 1 : 0;
    if (strcmp(trace->header.driver, driver) != 0)
        return FAIL(error, NFCGW_ERR_INPUT, "%s:%zu: the trace is of the %s driver, not of %s",
                    path, trace->header.driver_line, trace->header.driver, driver);
    return NFCGW_OK;
}

enum nfcgw_status replay_open(struct nfcgw_link **link, const char *path, const char *driver,
                              struct nfcgw_error *error)
{
    struct replay *replay = calloc(1, sizeof(*replay));

    if (replay == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status = load(&replay->trace, path, driver, error);
    if (status != NFCGW_OK) {
        replay_close(&replay->link);
        return status;
    }
    replay->ops = (struct nfcgw_link_ops){
        .send = replay_send,
        .receive = link_receive_without_wake,
        .set_baud = replay->trace.header.has_rate ? replay_set_baud : NULL,
        .close = replay_close,
        .receive_or_wake = replay_receive_or_wake,
    };
    replay->link =
        (struct nfcgw_link){.ops = &replay->ops, .variant = replay->trace.header.variant};
    text_copy(replay->path, sizeof(replay->path), path);
    replay->open.end = request_from(replay, 0);
    replay->origin = nfcgw_now();
    *link = &replay->link;
    return NFCGW_OK;
}

const char *replay_file(const char *device)
{
    return strncmp(device, PREFIX, strlen(PREFIX)) == 0 ? device + strlen(PREFIX) : NULL;
}
