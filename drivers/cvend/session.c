#include "drivers/cvend/session.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"

enum {
    REPLY_MS = 600,       /* short enough for four tries within one step's budget */
    FRAME_GAP_MS = 250,   /* a frame that pauses for longer has lost its end */
    KEEP_ALIVE_MS = 1000, /* left alone, the reader stops scanning and may not wake again */
    UNANSWERED_MAX = 3,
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

static bool is_awaited(const struct cvend_pending *pending, const struct ipp_message *message)
{
    return pending->seq != 0 && pending->state == REPLY_AWAITED &&
           message->reply_to == pending->seq && message->type == pending->reply_type;
}

static void on_message(struct cvend *cvend, const struct ipp_message *message)
{
    struct nfcgw_tag tag;
    const enum ipp_event event = ipp_event_of(message, &tag);

    /* Heartbeats prove nothing: they go on while the reader does no work. */
    if (message->reply_to != 0 || message->type == IPP_STATUS_REPLY || event == IPP_EVENT_STARTUP)
        cvend->unanswered = 0;
    if (is_awaited(&cvend->pending, message)) {
        cvend->pending.state = REPLY_CAME;
        cvend->reply.length = message->length;
        memcpy(cvend->reply.body, message->body, message->length);
        cvend->started = true;
    } else if (event == IPP_EVENT_STARTUP && cvend->pending.state == REPLY_AWAITED) {
        cvend->pending.state = REPLY_CUT_OFF;
    }
    if (cvend->started)
        cvend_card_on_event(&cvend->card, event, &tag);
}

static void on_damaged_message(struct cvend *cvend, const struct ipp_message *message)
{
    if (is_awaited(&cvend->pending, message))
        cvend->pending.state = REPLY_DAMAGED;
    else if (message->type == IPP_ULTRALIGHT_REPLY && message->reply_to == 0)
        cvend->card.wants_set_up = true; /* a card came or went; have the reader say it again */
}

/* Stops after an awaited reply, so that its outcome is known before the events that follow it. */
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
        any = true;
    }
    return any;
}

enum nfcgw_status cvend_listen(struct cvend *cvend, const struct nfcgw_call *call, nfcgw_time until,
                               bool *more)
{
    struct nfcgw_link *link = cvend->device.link;
    uint8_t bytes[IPP_FEED_MAX];
    size_t length = 0;

    *more = handle_frames(cvend, call);
    if (*more)
        return NFCGW_OK;

    const nfcgw_time stale_at = ipp_parser_is_midway(&cvend->parser)
                                    ? cvend->last_byte_at + MILLISECONDS(FRAME_GAP_MS)
                                    : CVEND_NEVER;
    TRY(link->ops->receive(link, call, MIN(until, stale_at), bytes, sizeof(bytes), &length));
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

enum nfcgw_status cvend_catch_up(struct cvend *cvend, const struct nfcgw_call *call)
{
    bool more = true;

    while (more && nfcgw_now() < call->deadline)
        TRY(cvend_listen(cvend, call, 0, &more));
    return NFCGW_OK;
}

static enum nfcgw_status await_reply(struct cvend *cvend, const struct nfcgw_call *call)
{
    const nfcgw_time until = nfcgw_call_within(call, REPLY_MS);
    const char *path = cvend->device.path;
    bool more;

    do
        TRY(cvend_listen(cvend, call, until, &more));
    while (cvend->pending.state == REPLY_AWAITED && nfcgw_now() < until);

    switch (cvend->pending.state) {
    case REPLY_CAME:
        return NFCGW_OK;
    case REPLY_DAMAGED:
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "a reply from the cVEND on %s has a bad checksum", path);
    case REPLY_CUT_OFF:
        return FAIL(call->error, NFCGW_ERR_SILENT, "the cVEND on %s restarted", path);
    default:
        return FAIL(call->error, NFCGW_ERR_SILENT, "the cVEND on %s does not answer", path);
    }
}

enum nfcgw_status cvend_request(struct cvend *cvend, const struct nfcgw_call *call, uint8_t type,
                                const uint8_t *body, size_t length)
{
    TRY(cvend_send(cvend, call, type, body, length));
    cvend->pending = (struct cvend_pending){.seq = cvend->seq, .reply_type = (uint8_t)(type + 1)};

    const enum nfcgw_status status = await_reply(cvend, call);
    cvend->pending.seq = 0;
    return status;
}

bool cvend_worth_repeating(enum nfcgw_status status, const struct nfcgw_call *call)
{
    return (status == NFCGW_ERR_SILENT || status == NFCGW_ERR_GARBLED) &&
           nfcgw_now() < call->deadline;
}

/* Abort and release have no reply to wait for, but the enable's shows that they are done. */
static enum nfcgw_status set_up_once(struct cvend *cvend, const struct nfcgw_call *call)
{
    static const uint8_t enable[] = {0x00, IPP_FUNCTION_ULTRALIGHT, 0x01, 0x01};

    cvend_card_releasing(&cvend->card);
    TRY(cvend_send(cvend, call, IPP_ABORT_CARD_HANDLING, NULL, 0));
    TRY(cvend_send(cvend, call, IPP_CARD_RELEASE, NULL, 0));
    TRY(cvend_request(cvend, call, IPP_CARD_FUNCTION, enable, sizeof(enable)));
    cvend_card_released(&cvend->card);
    return NFCGW_OK;
}

enum nfcgw_status cvend_set_up(struct cvend *cvend, const struct nfcgw_call *call)
{
    enum nfcgw_status status;

    do
        status = set_up_once(cvend, call);
    while (cvend_worth_repeating(status, call));
    if (status != NFCGW_OK)
        cvend->card.wants_set_up = true;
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
