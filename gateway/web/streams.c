#include "gateway/web/streams.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/loop.h"
#include "gateway/supervisor/history.h"
#include "gateway/web/redact.h"
#include "gateway/web/reply.h"

enum {
    INPUT_MAX = 4096, /* of what a client sends after its request, which nobody reads */
    RETRY_MS = 1000,  /* a browser's delay before it connects again */
};

struct stream {
    struct evhttp_request *request; /* NULL: the slot is free */
    struct evhttp_connection *connection;
    bool oom; /* it has missed a message */
};

struct kept_result {
    struct hook_result result;
    uint64_t ended_after; /* the seq of the gateway's last event at that time */
};

struct streams {
    struct gateway_sink sink;
    struct hook_observer observer;
    struct gateway *gateway;
    struct hooks *hooks;
    struct event *ping;
    struct evbuffer *chunk;
    char run[RUN_ID_LENGTH + 1];
    uint64_t seq; /* of the last event that this sink has had */
    struct stream slots[STREAMS_MAX];
    struct kept_result results[HISTORY_EVENTS_MAX]; /* each at its seq modulo the size */
};

/* `fields` are the lines before the data. A NULL `data` means that memory ran out. */
static void send_message(const struct streams *streams, struct stream *stream, const char *fields,
                         const char *data)
{
    if (stream->oom || data == NULL ||
        evbuffer_add_printf(streams->chunk, "%sdata: %s\n\n", fields, data) < 0)
        stream->oom = true;
    else
        evhttp_send_reply_chunk(stream->request, streams->chunk);
    evbuffer_drain(streams->chunk, evbuffer_get_length(streams->chunk));
}

static void close_stream(struct stream *stream)
{
    struct evhttp_connection *connection = stream->connection;

    *stream = (struct stream){0};
    evhttp_connection_free(connection);
}

static void broadcast(struct streams *streams, const char *fields, const char *data)
{
    for (struct stream *stream = streams->slots; stream < streams->slots + STREAMS_MAX; stream++) {
        if (stream->request == NULL)
            continue;
        send_message(streams, stream, fields, data);
        if (!stream->oom && reply_unsent(stream->connection) <= STREAM_BACKLOG_MAX)
            continue;
        gateway_warn(streams->gateway, "a web client was dropped: %s",
                     stream->oom ? "out of memory" : "it does not read its events");
        close_stream(stream);
    }
}

static void broadcast_json(struct streams *streams, const char *fields, const cJSON *value)
{
    char *data = json_print(value);

    broadcast(streams, fields, data);
    free(data);
}

struct id_field {
    char text[sizeof("id: :18446744073709551615\n") + RUN_ID_LENGTH];
};

static struct id_field id_field(const struct streams *streams, uint64_t seq)
{
    struct id_field field;

    snprintf(field.text, sizeof(field.text), "id: %s:%" PRIu64 "\n", streams->run, seq);
    return field;
}

static void on_event(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct streams *streams = (struct streams *)sink;
    char *data = redact_line(event->line);

    streams->seq = event->seq;
    broadcast(streams, id_field(streams, event->seq).text, data);
    free(data);
}

static void on_readers_changed(struct gateway_sink *sink)
{
    broadcast((struct streams *)sink, "event: readers\n", "{}");
}

static void on_library_changed(struct gateway_sink *sink, const cJSON *entry)
{
    broadcast_json((struct streams *)sink, "event: library\n", entry);
}

static void on_ping(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    broadcast(context, "event: ping\n", "{}");
}

static cJSON *report_result(const struct streams *streams, const struct hook_result *result)
{
    static const char *const outcomes[] = {
        [HOOK_EXITED] = "exited",   [HOOK_KILLED] = "killed",           [HOOK_TIMEOUT] = "timeout",
        [HOOK_DROPPED] = "dropped", [HOOK_NOT_STARTED] = "not-started",
    };
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "run", streams->run);
    json_add_number(&object, "seq", (double)result->seq);
    json_add_text(&object, "reader", result->reader);
    json_add_text(&object, "outcome", outcomes[result->outcome]);
    if (result->outcome == HOOK_EXITED)
        json_add_number(&object, "exit_code", result->code);
    if (result->outcome == HOOK_KILLED)
        json_add_number(&object, "signal", result->code);
    if (result->outcome != HOOK_DROPPED && result->outcome != HOOK_NOT_STARTED)
        json_add_number(&object, "ms", result->ms);
    return object;
}

static void on_hook_ended(struct hook_observer *observer, const struct hook_result *result)
{
    struct streams *streams =
        (struct streams *)(void *)((char *)observer - offsetof(struct streams, observer));
    struct kept_result *kept = &streams->results[result->seq % HISTORY_EVENTS_MAX];
    cJSON *object = report_result(streams, result);

    if (result->seq > kept->result.seq)
        *kept = (struct kept_result){*result, streams->seq};
    broadcast_json(streams, "event: hook\n", object);
    cJSON_Delete(object);
}

void streams_add_hook_result(const struct streams *streams, uint64_t seq, cJSON **results)
{
    const struct hook_result *result = &streams->results[seq % HISTORY_EVENTS_MAX].result;

    if (result->seq == seq)
        json_add(results, NULL, report_result(streams, result));
}

static uint64_t seq_of(const cJSON *history)
{
    return (uint64_t)cJSON_GetNumberValue(cJSON_GetObjectItem(history, "seq"));
}

static enum nfcgw_status fetch_history(const struct streams *streams,
                                       const struct history_query *query, cJSON **history,
                                       struct nfcgw_error *error)
{
    TRY(gateway_history(streams->gateway, "", query, history, error));
    return *history != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

static void replay_events(const struct streams *streams, struct stream *stream, uint64_t seq)
{
    for (bool more = true; more && !stream->oom;) {
        const struct history_query query = {
            .limit = HISTORY_EVENTS_MAX, .follows = true, .seq = seq};
        struct nfcgw_error error;
        const cJSON *event = NULL;
        cJSON *history = NULL;

        stream->oom = fetch_history(streams, &query, &history, &error) != NFCGW_OK;

        const cJSON *events = cJSON_GetObjectItem(history, "events");
        cJSON_ArrayForEach (event, events) {
            char *data = redact_line(event->valuestring);

            send_message(streams, stream, id_field(streams, ++seq).text, data);
            free(data);
        }
        more = json_is_true(history, "more");
        cJSON_Delete(history);
    }
}

/* A hook that ended after the event `seq` may belong to an earlier event. */
static void replay_results(const struct streams *streams, struct stream *stream, uint64_t seq)
{
    for (size_t i = 1; i <= HISTORY_EVENTS_MAX; i++) {
        const struct kept_result *kept = &streams->results[(streams->seq + i) % HISTORY_EVENTS_MAX];

        if (kept->result.seq == 0 || kept->ended_after < seq)
            continue;

        char *data = json_finish(report_result(streams, &kept->result));
        send_message(streams, stream, "event: hook\n", data);
        free(data);
    }
}

static enum nfcgw_status parse_id(const char *id, struct history_query *query,
                                  struct nfcgw_error *error)
{
    const size_t length = strcspn(id, ":");
    const char *digits = id + length + (id[length] == ':');

    if (length == 0 || length > RUN_ID_LENGTH || digits[0] == '\0' ||
        digits[strspn(digits, "0123456789")] != '\0' || strtoull(digits, NULL, 10) > EVENT_SEQ_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "an event's id is RUN:SEQ, not \"%.40s\"", id);
    *query = (struct history_query){.follows = true, .seq = strtoull(digits, NULL, 10)};
    memcpy(query->run, id, length);
    return NFCGW_OK;
}

/* A history of no events says where the stream starts, and whether any are lost before that. */
static enum nfcgw_status make_hello(const struct streams *streams, const char *last_id,
                                    cJSON **hello, struct nfcgw_error *error)
{
    struct history_query query = {0};

    if (last_id != NULL)
        TRY(parse_id(last_id, &query, error));
    TRY(fetch_history(streams, &query, hello, error));
    cJSON_DeleteItemFromObject(*hello, "events");
    cJSON_DeleteItemFromObject(*hello, "more");
    return NFCGW_OK;
}

static void begin_reply(const struct stream *stream)
{
    struct bufferevent *socket = evhttp_connection_get_bufferevent(stream->connection);

    /* The client sends nothing more, so a read timeout would end a healthy stream. */
    bufferevent_set_timeouts(socket, NULL, NULL);
    bufferevent_setwatermark(socket, EV_READ, 0, INPUT_MAX);
    reply_add_header(stream->request, "Content-Type", "text/event-stream");
    reply_add_header(stream->request, "X-Accel-Buffering", "no"); /* else nginx holds events back */
    evhttp_send_reply_start(stream->request, HTTP_OK, NULL);
}

enum nfcgw_status streams_open(struct streams *streams, struct evhttp_request *request,
                               const char *last_id, struct nfcgw_error *error)
{
    struct stream *stream = streams->slots;
    cJSON *hello = NULL;
    char fields[128];

    while (stream < streams->slots + STREAMS_MAX && stream->request != NULL)
        stream++;
    if (stream == streams->slots + STREAMS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "%d event streams are open already", STREAMS_MAX);
    TRY(make_hello(streams, last_id, &hello, error));

    const uint64_t seq = seq_of(hello);
    char *data = json_finish(hello);
    *stream = (struct stream){request, evhttp_request_get_connection(request), false};
    begin_reply(stream);
    snprintf(fields, sizeof(fields), "event: hello\nretry: %d\n%s", RETRY_MS,
             id_field(streams, seq).text);
    send_message(streams, stream, fields, data);
    free(data);
    if (last_id != NULL) {
        replay_events(streams, stream, seq);
        replay_results(streams, stream, seq);
    }
    return NFCGW_OK;
}

void streams_forget(struct streams *streams, const struct evhttp_connection *connection)
{
    for (struct stream *stream = streams->slots; stream < streams->slots + STREAMS_MAX; stream++) {
        if (stream->request != NULL && stream->connection == connection) {
            reply_abandon(stream->request);
            *stream = (struct stream){0};
        }
    }
}

struct streams *streams_new(struct gateway *gateway, struct hooks *hooks)
{
    struct streams *streams = calloc(1, sizeof(*streams));
    struct nfcgw_error error;
    cJSON *hello = NULL;

    if (streams == NULL)
        return NULL;
    streams->sink = (struct gateway_sink){.deliver = on_event,
                                          .readers_changed = on_readers_changed,
                                          .library_changed = on_library_changed};
    streams->observer = (struct hook_observer){gateway_base(gateway), on_hook_ended};
    streams->gateway = gateway;
    streams->hooks = hooks;
    streams->ping = event_new(gateway_base(gateway), -1, EV_PERSIST, on_ping, streams);
    streams->chunk = evbuffer_new();
    if (streams->ping == NULL || streams->chunk == NULL ||
        !loop_set_timeout(streams->ping, SECONDS(STREAM_PING_SECONDS)) ||
        make_hello(streams, NULL, &hello, &error) != NFCGW_OK) {
        streams_free(streams);
        return NULL;
    }
    text_copy(streams->run, sizeof(streams->run), json_text(hello, "run"));
    streams->seq = seq_of(hello);
    cJSON_Delete(hello);
    gateway_add_sink(gateway, &streams->sink);
    hooks_observe(hooks, &streams->observer);
    return streams;
}

void streams_free(struct streams *streams)
{
    if (streams == NULL)
        return;
    if (streams->hooks->observer == &streams->observer)
        hooks_observe(streams->hooks, NULL);
    gateway_remove_sink(streams->gateway, &streams->sink);
    loop_free_event(streams->ping);
    if (streams->chunk != NULL)
        evbuffer_free(streams->chunk);
    free(streams);
}
