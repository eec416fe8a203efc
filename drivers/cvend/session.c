/* Sends requests, and finds their replies among events and logs. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/options.h"
#include "core/driver/support.h"
#include "drivers/cvend/cvend.h"

enum {
    REPLY_MS = 600,       /* four tries fit into the time limit of one driver call */
    FRAME_GAP_MS = 250,   /* a frame that pauses for longer has lost its end */
    KEEP_ALIVE_MS = 1000, /* without traffic the reader stops scanning until a restart */
    UNANSWERED_MAX = 3,
    BACK_OFF_MAX = 2,
    REORDER_MAX = 16, /* a number further behind than this starts a new sequence */
    IDLE_MS = 100,
};

enum nfcgw_status cvend_send(struct cvend *cvend, const struct nfcgw_call *call, uint8_t type,
                             const uint8_t *body, size_t length)
{
    struct nfcgw_link *link = cvend->device.link;
    uint8_t frame[IPP_FRAME_MAX];

    if (length > IPP_BODY_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a cVEND message holds at most %d bytes",
                    IPP_BODY_MAX);
    cvend->seq = ipp_next_seq(cvend->seq);

    const struct ipp_message message = {
        .seq = cvend->seq, .type = type, .body = body, .length = length};
    const size_t size = ipp_encode(frame, &message);
    struct nfcgw_call sending = *call;

    sending.secret = call->secret || ipp_holds_key(&message);
    nfcgw_device_log(&cvend->device, &sending, NFCGW_TO_READER, frame, size, "%s",
                     ipp_describe(&message).text);
    return link->ops->send(link, &sending, frame, size);
}

/*
 * Only Ultralight replies must match the request's sequence number, since their type is also used
 * for events. No capture shows that all other replies carry it.
 */
static bool is_pending_reply(const struct cvend_pending *pending, const struct ipp_message *message)
{
    const bool unnumbered = message->reply_to == 0 && message->type != IPP_ULTRALIGHT_REPLY;

    return pending->seq != 0 && pending->state == REPLY_AWAITED &&
           message->type == pending->reply_type &&
           (message->reply_to == pending->seq || unnumbered);
}

/* Whether a frame with a later sequence number has already come. */
static bool is_out_of_order(const struct cvend *cvend, const struct ipp_message *message)
{
    const unsigned behind = ((unsigned)cvend->last_seq + UINT8_MAX - message->seq) % UINT8_MAX;

    return cvend->frame_seen && behind > 0 && behind <= REORDER_MAX;
}

/* The reader has one counter for all its frames. A gap triggers a search, and is never an error. */
static void track_sequence(struct cvend *cvend, const struct ipp_message *message)
{
    if (cvend->scanning && message->seq != ipp_next_seq(cvend->last_seq) &&
        message->type != IPP_STARTUP)
        cvend->missed_frame = true;
    cvend->frame_seen = true;
    cvend->last_seq = message->seq;
}

static void count_message(struct cvend_counts *counts, uint8_t type, enum ipp_event event)
{
    if (event == IPP_EVENT_ULTRALIGHT_IN && counts->cards_in++ == 0)
        counts->card_in_at = nfcgw_now();
    counts->cards_out += event == IPP_EVENT_ULTRALIGHT_OUT;
    counts->heartbeats += type == IPP_HEARTBEAT;
    counts->logs += type == IPP_LOG;
}

static void on_message(struct cvend *cvend, const struct ipp_message *message)
{
    struct nfcgw_tag tag;
    enum ipp_event event = ipp_event_of(message, &tag);

    count_message(&cvend->counts, message->type, event);
    /* Ignore a stale card-out: the card may be back. The gap in the numbers triggers a search. */
    if (event == IPP_EVENT_ULTRALIGHT_OUT && is_out_of_order(cvend, message))
        event = IPP_EVENT_NONE;
    if (event == IPP_EVENT_STARTUP)
        cvend->startups++;
    /* Heartbeats do not count as answers: a hung reader still sends them. */
    if (message->reply_to != 0 || message->type == IPP_STATUS_REPLY || event == IPP_EVENT_STARTUP)
        cvend->unanswered = 0;
    if (is_pending_reply(&cvend->pending, message)) {
        cvend->pending.state = REPLY_RECEIVED;
        cvend->reply.length = message->length;
        memcpy(cvend->reply.body, message->body, message->length);
    } else if (event == IPP_EVENT_STARTUP && cvend->pending.state == REPLY_AWAITED) {
        cvend->pending.state = REPLY_LOST_IN_RESTART;
    }
    if (cvend->started)
        cvend_card_on_event(&cvend->card, event, &tag);
    if (cvend->observer != NULL)
        cvend->observer->see(cvend->observer, message);
}

static void on_damaged_message(struct cvend *cvend, const struct ipp_message *message)
{
    if (is_pending_reply(&cvend->pending, message))
        cvend->pending.state = REPLY_DAMAGED;
    else if (message->type == IPP_ULTRALIGHT_REPLY && message->reply_to == 0)
        cvend->missed_frame = true; /* a card came or went */
}

/* Stops after the pending reply, so that the caller handles it before the events that follow it. */
static bool handle_frames(struct cvend *cvend, const struct nfcgw_call *call)
{
    struct ipp_frame frame;
    bool any = false;

    while (cvend->pending.seq == 0 || cvend->pending.state == REPLY_AWAITED) {
        const enum ipp_result result = ipp_parser_next(&cvend->parser, &frame);

        if (result == IPP_NEED_MORE)
            break;
        nfcgw_device_log(
            &cvend->device, call, NFCGW_FROM_READER, frame.bytes, frame.size, "%s%s",
            result == IPP_GOOD ? "" : "bad checksum: ", ipp_describe(&frame.message).text);
        if (result == IPP_GOOD)
            on_message(cvend, &frame.message);
        else
            on_damaged_message(cvend, &frame.message);
        track_sequence(cvend, &frame.message);
        any = true;
    }
    return any;
}

static enum nfcgw_status handle_input(struct cvend *cvend, const struct nfcgw_call *call,
                                      nfcgw_time until, bool wakeable, bool *more)
{
    struct nfcgw_link *link = cvend->device.link;
    uint8_t bytes[IPP_FEED_MAX];
    size_t length = 0;

    *more = handle_frames(cvend, call);
    if (*more)
        return NFCGW_OK;

    nfcgw_time stale_at = CVEND_NEVER;
    if (ipp_parser_has_partial_frame(&cvend->parser))
        stale_at = cvend->last_byte_at + MILLISECONDS(FRAME_GAP_MS);
    until = MIN(until, stale_at);
    if (wakeable)
        TRY(nfcgw_device_receive(&cvend->device, call, until, bytes, sizeof(bytes), &length));
    else
        TRY(link->ops->receive(link, call, until, bytes, sizeof(bytes), &length));
    if (length > 0) {
        cvend->last_byte_at = nfcgw_now();
        ipp_parser_feed(&cvend->parser, bytes, length);
        *more = length == sizeof(bytes);
    } else if (nfcgw_now() >= stale_at) {
        ipp_parser_abandon(&cvend->parser);
        *more = true;
    }
    handle_frames(cvend, call);
    return NFCGW_OK;
}

enum nfcgw_status cvend_listen(struct cvend *cvend, const struct nfcgw_call *call, nfcgw_time until,
                               bool *more)
{
    return handle_input(cvend, call, until, false, more);
}

enum nfcgw_status cvend_listen_or_wake(struct cvend *cvend, const struct nfcgw_call *call,
                                       nfcgw_time until, bool *more)
{
    return handle_input(cvend, call, until, true, more);
}

enum nfcgw_status cvend_drain_input(struct cvend *cvend, const struct nfcgw_call *call)
{
    bool more = true;

    while (more && nfcgw_now() < call->deadline)
        TRY(cvend_listen(cvend, call, 0, &more));
    return NFCGW_OK;
}

static enum nfcgw_status await_reply(struct cvend *cvend, const struct nfcgw_call *call,
                                     nfcgw_time until)
{
    const char *path = cvend->device.path;
    bool more;

    do
        TRY(cvend_listen(cvend, call, until, &more));
    while (cvend->pending.state == REPLY_AWAITED && nfcgw_now() < until);

    switch (cvend->pending.state) {
    case REPLY_RECEIVED:
        return NFCGW_OK;
    case REPLY_DAMAGED:
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "a reply from the cVEND on %s has a bad checksum", path);
    case REPLY_LOST_IN_RESTART:
        return FAIL(call->error, NFCGW_ERR_SILENT, "the cVEND on %s restarted", path);
    default:
        return FAIL(call->error, NFCGW_ERR_SILENT, "the cVEND on %s does not answer", path);
    }
}

static enum nfcgw_status request_until(struct cvend *cvend, const struct nfcgw_call *call,
                                       const struct ipp_message *request, nfcgw_time until)
{
    TRY(cvend_send(cvend, call, request->type, request->body, request->length));
    cvend->pending =
        (struct cvend_pending){.seq = cvend->seq, .reply_type = (uint8_t)(request->type + 1)};

    const enum nfcgw_status status = await_reply(cvend, call, until);
    cvend->pending.seq = 0;
    return status;
}

enum nfcgw_status cvend_request(struct cvend *cvend, const struct nfcgw_call *call, uint8_t type,
                                const uint8_t *body, size_t length)
{
    const struct ipp_message request = {.type = type, .body = body, .length = length};

    if (type != IPP_ULTRALIGHT)
        return request_until(cvend, call, &request, nfcgw_call_within(call, REPLY_MS));

    /*
     * The core tries three times. The timeout grows so that those tries fill one call's time limit.
     */
    const enum nfcgw_status status = request_until(
        cvend, call, &request, nfcgw_call_within(call, REPLY_MS * (1 + cvend->timeouts)));
    if (status == NFCGW_ERR_SILENT)
        cvend->timeouts = MIN(cvend->timeouts + 1, BACK_OFF_MAX);
    else
        cvend->timeouts = 0;
    return status;
}

enum nfcgw_status cvend_request_once(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint8_t type, const uint8_t *body, size_t length)
{
    const struct ipp_message request = {.type = type, .body = body, .length = length};

    return request_until(cvend, call, &request, call->deadline);
}

enum nfcgw_status cvend_request_retry(struct cvend *cvend, const struct nfcgw_call *call,
                                      uint8_t type, const uint8_t *body, size_t length)
{
    enum nfcgw_status status;

    do
        status = cvend_request(cvend, call, type, body, length);
    while (worth_repeating(status, call));
    return status;
}

enum nfcgw_status cvend_keep_alive(struct cvend *cvend, const struct nfcgw_call *call)
{
    if (nfcgw_now() < cvend->keep_alive_at)
        return NFCGW_OK;
    cvend->keep_alive_at = nfcgw_now() + MILLISECONDS(KEEP_ALIVE_MS);
    TRY(cvend_send(cvend, call, IPP_STATUS, NULL, 0));
    if (cvend->unanswered++ < UNANSWERED_MAX)
        return NFCGW_OK;
    return FAIL(call->error, NFCGW_ERR_SILENT,
                "the cVEND on %s has stopped answering; unless it is restarting, switch it off "
                "and on",
                cvend->device.path);
}

enum nfcgw_status cvend_idle(struct cvend *cvend, nfcgw_time until, bool keep_alive,
                             struct nfcgw_error *error)
{
    const struct nfcgw_call call = reader_call(error);
    const nfcgw_time slice_end = nfcgw_call_within(&call, IDLE_MS);
    bool more;

    TRY(options_check_cancel(cvend->device.options, error));
    TRY(cvend_listen(cvend, &call, MIN(until, slice_end), &more));
    if (more || !keep_alive)
        return NFCGW_OK;
    return cvend_keep_alive(cvend, &call);
}
