#include "gateway/worker/request_queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/worker/request_execute.h"

enum {
    TIMEOUT_SECONDS = 60, /* a write makes many driver calls, with no heartbeat between them */
};

static void reply_and_remove(struct request_queue *queue, struct queued_request *item, int channel,
                             const struct nfcgw_error *error, const char *result)
{
    struct queued_request *last = &queue->items[--queue->count];

    channel_send(channel,
                 &(struct message){.kind = MESSAGE_REPLY, .error = *error, .job = item->job},
                 result);
    queue->last_reply = nfcgw_now();
    memmove(item, item + 1, (size_t)(last - item) * sizeof(*item));
    explicit_bzero(last, sizeof(*last));
}

/* Only requests for a tag are cancelled. A light or beep runs even if its client has left. */
static void cancel(struct request_queue *queue, size_t job, int channel)
{
    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++)
        if (item->job == job && item->task.needs_tag)
            reply_and_remove(queue, item, channel,
                             &(struct nfcgw_error){.status = NFCGW_ERR_CANCELLED}, NULL);
}

static enum nfcgw_status receive_requests(struct request_queue *queue, int channel,
                                          struct nfcgw_error *error)
{
    struct message message;
    enum recv_result received = RECV_EMPTY;

    while ((received = channel_receive(channel, &message, NULL)) == RECV_MESSAGE) {
        if (message.kind == MESSAGE_CANCEL)
            cancel(queue, message.job, channel);
        else if (queue->count < JOBS_MAX)
            queue->items[queue->count++] = (struct queued_request){
                message.job, nfcgw_now() + MILLISECONDS(message.task.request.wait_ms),
                message.task};
    }
    if (received == RECV_CLOSED)
        return FAIL(error, NFCGW_ERR_CANCELLED, "the supervisor has gone");
    return NFCGW_OK;
}

static bool is_ready(const struct task *task, const struct nfcgw_reader *reader,
                     struct nfcgw_tags *tags)
{
    return reader_list_chosen(reader, &task->request.uid, task->request.pad, tags) ||
           !task->needs_tag;
}

static void execute_and_reply(struct request_queue *queue, struct queued_request *item,
                              const struct tag_events *events, const struct nfcgw_tags *tags)
{
    const struct message working = {.kind = MESSAGE_WORKING,
                                    .timeout_s = TIMEOUT_SECONDS + item->task.request.ms / 1000};
    struct nfcgw_error error = {0};
    cJSON *result = NULL;

    channel_send(events->channel, &working, NULL);
    enum nfcgw_status status = request_execute(events->reader, &item->task, tags, &result, &error);
    char *text = json_finish(result);
    if (status == NFCGW_OK && text == NULL)
        status = FAIL(&error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
    else if (status == NFCGW_OK && strlen(text) > MESSAGE_TEXT_MAX)
        status =
            FAIL(&error, NFCGW_ERR_FAILED, "the result is too large; ask for one tag at a time");
    error.status = status;
    reply_and_remove(queue, item, events->channel, &error, status == NFCGW_OK ? text : NULL);
    free(text);
}

enum nfcgw_status request_queue_process(struct request_queue *queue,
                                        const struct tag_events *events, struct nfcgw_error *error)
{
    TRY(receive_requests(queue, events->channel, error));
    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++) {
        struct nfcgw_error timeout;
        struct nfcgw_tags tags;

        if (is_ready(&item->task, events->reader, &tags)) {
            execute_and_reply(queue, item, events, &tags);
            break;
        }
        if (nfcgw_now() >= item->deadline) {
            reader_fail_no_tag(events->reader, item->task.request.wait_ms, &timeout);
            reply_and_remove(queue, item, events->channel, &timeout, NULL);
            break;
        }
    }
    return NFCGW_OK;
}

nfcgw_time request_queue_next_due(const struct request_queue *queue,
                                  const struct nfcgw_reader *reader)
{
    nfcgw_time due = INT64_MAX;

    for (size_t i = 0; i < queue->count; i++) {
        struct nfcgw_tags tags;

        if (is_ready(&queue->items[i].task, reader, &tags))
            return 0;
        due = MIN(due, queue->items[i].deadline);
    }
    return due;
}
