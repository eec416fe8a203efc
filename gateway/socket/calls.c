/* From a client's line to its reply. */
#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/socket/connection.h"
#include "gateway/supervisor/jobs.h"

/* The replies to one line, which leave together. */
struct exchange {
    struct client *client;
    bool batch;
    bool spoilt;  /* memory ran out */
    size_t holds; /* one for each open call, and one while the line is being read */
    struct evbuffer *replies;
};

struct call {
    struct job job;
    LIST_ENTRY(call) link;
    struct exchange *exchange;
    bool notification;
    char id[]; /* as JSON */
};

/* Frees `reply`. */
static void add_reply(const struct call *call, char *reply)
{
    struct exchange *exchange = call->exchange;
    const char *opening = exchange->batch ? "[" : "";

    if (!call->notification)
        exchange->spoilt |=
            reply == NULL ||
            evbuffer_add_printf(exchange->replies, "%s%s",
                                evbuffer_get_length(exchange->replies) > 0 ? "," : opening,
                                reply) < 0;
    free(reply);
}

static void release(struct exchange *exchange)
{
    const char *closing = exchange->batch ? "]" : "";

    if (--exchange->holds > 0)
        return;
    if (exchange->spoilt || evbuffer_get_length(exchange->replies) > 0) {
        const bool whole =
            !exchange->spoilt && evbuffer_add(exchange->replies, closing, strlen(closing) + 1) == 0;

        client_send(exchange->client,
                    whole ? (const char *)evbuffer_pullup(exchange->replies, -1) : NULL);
    }
    evbuffer_free(exchange->replies);
    free(exchange);
}

static void end_call(struct call *call)
{
    LIST_REMOVE(call, link);
    call->exchange->client->call_count--;
    client_review(call->exchange->client);
    release(call->exchange);
    free(call);
}

static void finish(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct call *call = (struct call *)job;

    if (error == NULL)
        add_reply(call, rpc_result(call->id, result));
    else
        add_reply(call, rpc_error(call->id, rpc_code_of(error->status), error));
    end_call(call);
}

/* After a success the call ends through `finish`, which may have happened already. */
static enum nfcgw_status start(struct call *call, const struct request *request,
                               struct nfcgw_error *error)
{
    struct client *client = call->exchange->client;
    const struct server *server = client->server;

    if (request->method == METHOD_SUBSCRIBE) {
        client->subscribed = true;
        finish(&call->job, NULL, "true");
        return NFCGW_OK;
    }
    if (request->method == METHOD_READERS) {
        char *readers = json_finish(jobs_report_readers(server->gateway));

        finish(&call->job, NULL, readers);
        free(readers);
        return NFCGW_OK;
    }
    if (request->method == METHOD_WRITE && !server->allow_writes)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this gateway takes no writes; set allow_writes = yes under [gateway]");
    if (client->call_count > CLIENT_JOBS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "this connection has %d requests open already",
                    CLIENT_JOBS_MAX);
    return job_start(&call->job, server->gateway, request, error);
}

static void take_call(struct exchange *exchange, struct span text)
{
    static const char null[] = "null";
    struct nfcgw_error error = {0};
    struct rpc_call parsed;
    enum rpc_code code = rpc_parse(&parsed, text, &error);
    const struct span id =
        parsed.id.start != NULL ? parsed.id : (struct span){null, null + strlen(null)};
    struct call *call = calloc(1, sizeof(*call) + span_length(id) + 1);

    if (call == NULL) {
        exchange->spoilt = true;
        return;
    }
    call->job.finish = finish;
    call->exchange = exchange;
    call->notification = parsed.notification;
    memcpy(call->id, id.start, span_length(id));
    LIST_INSERT_HEAD(&exchange->client->calls, call, link);
    exchange->client->call_count++;
    exchange->holds++;

    if (code == RPC_OK && start(call, &parsed.request, &error) != NFCGW_OK)
        code = rpc_code_of(error.status);
    if (code != RPC_OK) {
        add_reply(call, rpc_error(call->id, code, &error));
        end_call(call);
    }
}

void calls_take_line(struct client *client, struct span line)
{
    struct rpc_message message;
    struct nfcgw_error error;
    const enum rpc_code code = rpc_split(&message, line, &error);

    if (code != RPC_OK) {
        client_refuse(client, code, &error);
        return;
    }

    struct exchange *exchange = malloc(sizeof(*exchange));
    struct evbuffer *replies = exchange != NULL ? evbuffer_new() : NULL;
    if (replies == NULL) {
        free(exchange);
        client_send(client, NULL);
        return;
    }
    *exchange = (struct exchange){client, message.batch, .holds = 1, .replies = replies};
    for (size_t i = 0; i < message.count; i++)
        take_call(exchange, message.calls[i]);
    release(exchange);
}

void calls_cancel(struct client *client)
{
    for (struct call *call = LIST_FIRST(&client->calls), *next = NULL; call != NULL; call = next) {
        next = LIST_NEXT(call, link);
        job_cancel(&call->job);
        finish(&call->job,
               &(struct nfcgw_error){NFCGW_ERR_ABSENT, "the gateway is closing this connection"},
               NULL);
    }
}
