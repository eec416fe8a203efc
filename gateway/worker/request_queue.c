#include "gateway/worker/request_queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/worker/request_execute.h"

enum {
    PATIENCE_SECONDS = 60, /* a write takes many steps, and shows no progress between them */
};

static void conclude(struct agenda *agenda, struct agenda_item *item, int channel,
                     const struct nfcgw_error *error, const char *result)
{
    struct agenda_item *last = &agenda->items[--agenda->count];

    channel_send(channel,
                 &(struct message){.kind = MESSAGE_REPLY, .error = *error, .job = item->job},
                 result);
    agenda->last_answer = nfcgw_now();
    memmove(item, item + 1, (size_t)(last - item) * sizeof(*item));
    explicit_bzero(last, sizeof(*last));
}

/* A light or a beep waits for nothing, so it still happens when its client has not stayed. */
static void cancel(struct agenda *agenda, size_t job, int channel)
{
    for (struct agenda_item *item = agenda->items; item < agenda->items + agenda->count; item++)
        if (item->job == job && method_needs_tag(item->request.method))
            conclude(agenda, item, channel, &(struct nfcgw_error){.status = NFCGW_ERR_CANCELLED},
                     NULL);
}

static enum nfcgw_status take_mail(struct agenda *agenda, int channel, struct nfcgw_error *error)
{
    struct message message;
    enum receipt receipt = RECEIPT_NOTHING;

    while ((receipt = channel_receive(channel, &message, NULL)) == RECEIPT_MESSAGE) {
        if (message.kind == MESSAGE_CANCEL)
            cancel(agenda, message.job, channel);
        else if (agenda->count < JOBS_MAX)
            agenda->items[agenda->count++] = (struct agenda_item){
                message.job, nfcgw_now() + MILLISECONDS(message.request.wait_ms), message.request};
    }
    if (receipt == RECEIPT_CLOSED)
        return FAIL(error, NFCGW_ERR_CANCELLED, "the supervisor has gone");
    return NFCGW_OK;
}

static bool is_ready(const struct request *request, const struct nfcgw_reader *reader,
                     struct nfcgw_tags *tags)
{
    return reader_list_chosen(reader, &request->uid, request->pad, tags) ||
           !method_needs_tag(request->method);
}

static void carry_out(struct agenda *agenda, struct agenda_item *item, const struct taps *taps,
                      const struct nfcgw_tags *tags)
{
    const struct message working = {MESSAGE_WORKING,
                                    .patience_s = PATIENCE_SECONDS + item->request.ms / 1000};
    struct nfcgw_error error = {0};
    cJSON *result = NULL;

    channel_send(taps->channel, &working, NULL);
    enum nfcgw_status status = request_execute(taps->reader, &item->request, tags, &result, &error);
    char *text = json_finish(result);
    if (status == NFCGW_OK && text == NULL)
        status = FAIL(&error, NFCGW_ERR_MEMORY, "it was done, but reporting it ran out of memory");
    else if (status == NFCGW_OK && strlen(text) > MESSAGE_TEXT_MAX)
        status =
            FAIL(&error, NFCGW_ERR_FAILED, "the result is too large; ask for one tag at a time");
    error.status = status;
    conclude(agenda, item, taps->channel, &error, status == NFCGW_OK ? text : NULL);
    free(text);
}

enum nfcgw_status agenda_attend(struct agenda *agenda, const struct taps *taps,
                                struct nfcgw_error *error)
{
    TRY(take_mail(agenda, taps->channel, error));
    for (struct agenda_item *item = agenda->items; item < agenda->items + agenda->count; item++) {
        struct nfcgw_error late;
        struct nfcgw_tags tags;

        if (is_ready(&item->request, taps->reader, &tags)) {
            carry_out(agenda, item, taps, &tags);
            break;
        }
        if (nfcgw_now() >= item->deadline) {
            reader_fail_no_tag(taps->reader, item->request.wait_ms, &late);
            conclude(agenda, item, taps->channel, &late, NULL);
            break;
        }
    }
    return NFCGW_OK;
}

nfcgw_time agenda_due(const struct agenda *agenda, const struct nfcgw_reader *reader)
{
    nfcgw_time due = INT64_MAX;

    for (size_t i = 0; i < agenda->count; i++) {
        struct nfcgw_tags tags;

        if (is_ready(&agenda->items[i].request, reader, &tags))
            return 0;
        due = MIN(due, agenda->items[i].deadline);
    }
    return due;
}
