#include "gateway/socket/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/ipc/loop.h"
#include "gateway/socket/methods.h"
#include "gateway/supervisor/jobs.h"

void connection_wake(struct connection *connection)
{
    /* Use a zero timer, not event_active, so that other pending events run first. */
    loop_set_timeout(connection->deferred, 0);
}

void connection_drop(struct connection *connection, const char *cause)
{
    gateway_warn(connection->server->gateway, "a client was dropped: %s", cause);
    connection->dropped = true;
    connection_wake(connection);
}

void connection_flush(struct connection *connection)
{
    while (evbuffer_get_length(connection->output) > 0) {
        if (evbuffer_write(connection->output, connection->fd) > 0 || errno == EINTR)
            continue;
        if (errno != EAGAIN) {
            evbuffer_drain(connection->output, evbuffer_get_length(connection->output));
            connection->subscribed = false;
        }
        return;
    }
}

void connection_send(struct connection *connection, const char *line)
{
    if (connection->dropped)
        return;
    if (line == NULL || evbuffer_add_printf(connection->output, "%s\n", line) < 0) {
        connection_drop(connection, "out of memory");
        return;
    }
    connection_flush(connection);
    if (evbuffer_get_length(connection->output) > CONNECTION_BACKLOG_MAX)
        connection_drop(connection, "it left more than 1 MiB unread");
}

void connection_check_finished(struct connection *connection)
{
    if (connection->input_ended)
        connection_wake(connection);
}

void connection_send_error(struct connection *connection, enum rpc_code code,
                           const struct nfcgw_error *error)
{
    char *reply = rpc_error(NULL, code, error, NULL);

    connection_send(connection, reply);
    free(reply);
}

/* The replies to one line. They are sent together, when its last call ends. */
struct reply_batch {
    struct connection *connection;
    bool is_array;
    bool oom;          /* memory ran out */
    size_t references; /* one for each open call, and one while the line is being read */
    struct evbuffer *replies;
};

struct call {
    struct job job;
    LIST_ENTRY(call) link;
    struct reply_batch *batch;
    bool notification;
    char id[]; /* as JSON */
};

/* Frees `reply`. */
static void add_reply(const struct call *call, char *reply)
{
    struct reply_batch *batch = call->batch;
    const char *prefix = batch->is_array ? "[" : "";

    if (evbuffer_get_length(batch->replies) > 0)
        prefix = ",";
    if (!call->notification &&
        (reply == NULL || evbuffer_add_printf(batch->replies, "%s%s", prefix, reply) < 0))
        batch->oom = true;
    free(reply);
}

static void release(struct reply_batch *batch)
{
    const char *closing = batch->is_array ? "]" : "";

    if (--batch->references > 0)
        return;
    if (batch->oom || evbuffer_get_length(batch->replies) > 0) {
        const bool whole =
            !batch->oom && evbuffer_add(batch->replies, closing, strlen(closing) + 1) == 0;

        connection_send(batch->connection,
                        whole ? (const char *)evbuffer_pullup(batch->replies, -1) : NULL);
    }
    evbuffer_free(batch->replies);
    free(batch);
}

static void end_call(struct call *call)
{
    LIST_REMOVE(call, link);
    call->batch->connection->call_count--;
    connection_check_finished(call->batch->connection);
    release(call->batch);
    free(call);
}

static void finish(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct call *call = (struct call *)job;

    if (error == NULL)
        add_reply(call, rpc_result(call->id, result));
    else
        add_reply(call, rpc_error(call->id, rpc_code_of(error->status), error, result));
    end_call(call);
}

/* If this succeeds, `finish` ends the call, and may already have done so. */
static enum nfcgw_status start(struct call *call, const struct rpc_call *parsed,
                               struct nfcgw_error *error)
{
    struct connection *connection = call->batch->connection;
    struct server *server = connection->server;
    const struct request *request = &parsed->request;
    const struct method_row *method = &method_table[request->method];
    struct task task = {.request = *request,
                        .execute = method->execute,
                        .needs_tag = method->needs_tag,
                        .writes = !method->read_only && !request->dry_run};

    task.request.keep_backups = server->keep_backups;
    if (!method->read_only && !server->allow_writes)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this gateway takes no writes; set allow_writes = yes under [gateway]");
    if (method->answer != NULL) {
        cJSON *answer = NULL;

        TRY(method->answer(connection, request, &answer, error));

        char *result = json_finish(answer);
        finish(&call->job, NULL, result);
        free(result);
        return NFCGW_OK;
    }
    if (connection->call_count > CONNECTION_JOBS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "this connection has %d requests open already",
                    CONNECTION_JOBS_MAX);
    if (method->library != NULL)
        return library_queue_add(&server->library, &call->job, parsed, error);
    return job_start(&call->job, server->gateway, &task, error);
}

static void handle_call(struct reply_batch *batch, struct json_span text)
{
    static const char null[] = "null";
    struct nfcgw_error error = {0};
    struct rpc_call parsed;
    enum rpc_code code = rpc_parse(&parsed, text, &error);
    const struct json_span id =
        parsed.id.start != NULL ? parsed.id : (struct json_span){null, null + strlen(null)};
    struct call *call = calloc(1, sizeof(*call) + json_span_length(id) + 1);

    if (call == NULL) {
        batch->oom = true;
        return;
    }
    call->job.finish = finish;
    call->batch = batch;
    call->notification = parsed.notification;
    memcpy(call->id, id.start, json_span_length(id));
    LIST_INSERT_HEAD(&batch->connection->calls, call, link);
    batch->connection->call_count++;
    batch->references++;

    if (code == RPC_OK && start(call, &parsed, &error) != NFCGW_OK)
        code = rpc_code_of(error.status);
    if (code != RPC_OK) {
        add_reply(call, rpc_error(call->id, code, &error, NULL));
        end_call(call);
    }
}

void connection_run_calls(struct connection *connection, struct json_span line)
{
    struct rpc_message message;
    struct nfcgw_error error;
    const enum rpc_code code = rpc_split(&message, line, &error);

    if (code != RPC_OK) {
        connection_send_error(connection, code, &error);
        return;
    }

    struct reply_batch *batch = malloc(sizeof(*batch));
    struct evbuffer *replies = batch != NULL ? evbuffer_new() : NULL;
    if (replies == NULL) {
        free(batch);
        connection_send(connection, NULL);
        return;
    }
    *batch = (struct reply_batch){
        .connection = connection, .is_array = message.batch, .references = 1, .replies = replies};
    for (size_t i = 0; i < message.count; i++)
        handle_call(batch, message.calls[i]);
    release(batch);
}

void connection_cancel_calls(struct connection *connection)
{
    for (struct call *call = LIST_FIRST(&connection->calls), *next = NULL; call != NULL;
         call = next) {
        next = LIST_NEXT(call, link);
        if (call->job.reader != NULL)
            job_cancel(&call->job);
        else
            library_queue_cancel(&connection->server->library, &call->job);
        finish(&call->job,
               &(struct nfcgw_error){NFCGW_ERR_ABSENT, "the gateway is closing this connection"},
               NULL);
    }
}
