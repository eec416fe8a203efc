#include "gateway/worker/request_queue.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"

static void reply(struct queued_request *item, const struct nfcgw_error *error, const char *result)
{
    channel_send(CHILD_CHANNEL,
                 &(struct message){.kind = MESSAGE_REPLY, .error = *error, .job = item->job},
                 result);
    explicit_bzero(item, sizeof(*item));
}

static void remove_item(struct request_queue *queue, struct queued_request *item)
{
    struct queued_request *last = &queue->items[--queue->count];

    memmove(item, item + 1, (size_t)(last - item) * sizeof(*item));
    explicit_bzero(last, sizeof(*last));
}

void request_queue_refuse(struct request_queue *queue, struct queued_request *item,
                          const struct nfcgw_error *error)
{
    reply(item, error, NULL);
    remove_item(queue, item);
}

const struct task *request_queue_start(struct request_queue *queue, struct queued_request *item)
{
    queue->running = *item;
    queue->running_abandoned = false;
    remove_item(queue, item);
    return &queue->running.task;
}

void request_queue_finish(struct request_queue *queue, const struct nfcgw_error *error,
                          const char *result)
{
    reply(&queue->running, error, result);
}

bool queued_request_may_wait(const struct queued_request *item)
{
    return item->task.needs_tag || item->task.request.method == METHOD_TAGS;
}

/* Only requests that may wait are cancelled. A light or beep runs even if its client has left. */
static void cancel(struct request_queue *queue, size_t job)
{
    if (queue->running.job == job)
        queue->running_abandoned = true;
    for (struct queued_request *item = queue->items; item < queue->items + queue->count; item++)
        if (item->job == job && queued_request_may_wait(item))
            request_queue_refuse(queue, item, &(struct nfcgw_error){.status = NFCGW_ERR_CANCELLED});
}

static void enqueue(struct request_queue *queue, const struct message *message)
{
    queue->items[queue->count++] = (struct queued_request){
        .job = message->job,
        .deadline = nfcgw_now() + MILLISECONDS(message->task.request.wait_ms),
        .task = message->task};
}

bool request_queue_receive(struct request_queue *queue, struct tag_events *events)
{
    struct message message;
    enum recv_result received = RECV_EMPTY;

    while ((received = channel_receive(CHILD_CHANNEL, &message, NULL)) == RECV_MESSAGE) {
        if (message.kind == MESSAGE_CANCEL)
            cancel(queue, message.job);
        else if (message.kind == MESSAGE_DEBOUNCE)
            tag_events_set_debounce(events, MILLISECONDS(message.debounce_ms));
        else if (queue->count < JOBS_MAX)
            enqueue(queue, &message);
    }
    return received != RECV_CLOSED;
}

/* Whether the request's "except" or "known" has this UID. */
static bool request_lists_uid(const struct request *request, const struct nfcgw_uid *uid)
{
    for (size_t i = 0; request->body != NULL && i < request->body->uid_count; i++)
        if (nfcgw_uid_equal(&request->body->uids[i], uid))
            return true;
    return false;
}

/* Whether the tags are exactly those in the request's "known". */
static bool are_as_known(const struct request *request, const struct nfcgw_tags *tags)
{
    if (request->body == NULL || request->body->uid_count != tags->count)
        return false;
    for (size_t i = 0; i < tags->count; i++)
        if (!request_lists_uid(request, &tags->tag[i].uid))
            return false;
    return true;
}

bool queued_request_is_ready(const struct queued_request *item, const struct nfcgw_reader *reader,
                             struct nfcgw_tags *tags)
{
    const struct request *request = &item->task.request;
    size_t kept = 0;

    reader_list_chosen(reader, &request->uid, request->pad, tags);
    if (request->method == METHOD_TAGS)
        return !are_as_known(request, tags) || nfcgw_now() >= item->deadline;
    for (size_t i = 0; i < tags->count; i++)
        if (!request_lists_uid(request, &tags->tag[i].uid))
            tags->tag[kept++] = tags->tag[i];
    tags->count = kept;
    return kept > 0 || !item->task.needs_tag;
}

nfcgw_time request_queue_due(const struct request_queue *queue, const struct nfcgw_reader *reader)
{
    nfcgw_time due = INT64_MAX;

    for (size_t i = 0; i < queue->count; i++) {
        struct nfcgw_tags tags;

        if (queued_request_is_ready(&queue->items[i], reader, &tags))
            return 0;
        due = MIN(due, queue->items[i].deadline);
    }
    return due;
}
