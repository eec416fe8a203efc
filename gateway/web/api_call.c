/* Requests that wait for a reader or for a child process. */
#include <event2/buffer.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "gateway/web/routes/routes.h"

enum nfcgw_status api_call_wait(struct api_call *call, struct library_queue *queue,
                                job_finish_fn *finish, struct nfcgw_error *error)
{
    struct api *api = call->api;

    call->queue = queue;
    call->job.finish = finish;
    if (call->waits)
        return NFCGW_OK;
    if (api->waiting_count == API_CALLS_MAX)
        return FAIL(error, NFCGW_ERR_BUSY, "%d web requests are waiting already; try again later",
                    API_CALLS_MAX);
    LIST_INSERT_HEAD(&api->waiting, call, link);
    api->waiting_count++;
    call->waits = true;
    call->references++;
    return NFCGW_OK;
}

void api_call_release(struct api_call *call)
{
    if (--call->references > 0)
        return;
    cJSON_Delete(call->params);
    free(call);
}

void api_call_end_wait(struct api_call *call)
{
    if (!call->waits)
        return;
    LIST_REMOVE(call, link);
    call->api->waiting_count--;
    call->waits = false;
    api_call_release(call);
}

void api_call_abandon(struct api_call *call)
{
    if (call->queue != NULL)
        library_queue_cancel(call->queue, &call->job);
    else
        job_cancel(&call->job);
    reply_abandon(call->http);
    api_call_end_wait(call);
}

struct api_call *api_call_waiting_on(const struct api *api,
                                     const struct evhttp_connection *connection)
{
    struct api_call *call = LIST_FIRST(&api->waiting);

    while (call != NULL && call->connection != connection)
        call = LIST_NEXT(call, link);
    return call;
}

void api_call_receive(struct job *job, const char *piece)
{
    struct api_call *call = (struct api_call *)job;

    if (evbuffer_add(evhttp_request_get_output_buffer(call->http), piece, strlen(piece)) != 0)
        call->oom = true;
}

void api_call_finish(struct api_call *call, const struct nfcgw_error *error, const char *type,
                     const char *rest)
{
    static const struct nfcgw_error oom = {NFCGW_ERR_MEMORY, "out of memory"};
    struct evbuffer *body = evhttp_request_get_output_buffer(call->http);

    if (error == NULL && !call->oom) {
        reply_bytes(call->http, HTTP_OK, type, rest, strlen(rest));
    } else {
        evbuffer_drain(body, evbuffer_get_length(body));
        reply_failure(call->http, error != NULL ? error : &oom);
    }
    api_call_end_wait(call);
}

void api_call_finish_json(struct job *job, const struct nfcgw_error *error, const char *result)
{
    api_call_finish((struct api_call *)job, error, "application/json", result);
}

void api_call_set_file_name(const struct api_call *call, const char *name)
{
    char value[128];

    snprintf(value, sizeof(value), "attachment; filename=\"%s\"", name);
    reply_add_header(call->http, "Content-Disposition", value);
}
