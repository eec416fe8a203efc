/* Sends PC/SC calls over the link, and matches the replies to them. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/pcsc/pcsc.h"

enum {
    TRIES = 4,
    REPLY_MS = 700, /* on a link that can lose messages, and on top of a status change's timeout */

    /*
     * Timing decides how many status changes an idle driver sends. They take no sequence number of
     * their own, or a replay could not match the requests after them.
     */
    SEQUENCE_MASK = 0x3F,
    SEQUENCE_WATCH = 0x40,
    SEQUENCE_REFRESH = 0x80,

    LIBCCID_ESCAPE = 1,
    ACSCCID_ESCAPE = 3500,
    SW1_MORE_DATA = 0x61,
};

static enum nfcgw_status fail_silent(const struct pcsc *reader, const struct nfcgw_call *call)
{
    if (reader->sent.call == PCSC_CONNECT || reader->sent.call == PCSC_BEGIN)
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "%s does not answer: another program keeps it in a transaction, or it hangs; "
                    "close that program, or reconnect the reader and restart pcscd",
                    reader->name);
    return FAIL(call->error, NFCGW_ERR_SILENT,
                "%s does not answer; reconnect the reader, or restart pcscd", reader->name);
}

static void next_sequence(struct pcsc *reader)
{
    reader->sequence = (reader->sequence + 1) & SEQUENCE_MASK;
}

/* `mark` is 0, or the SEQUENCE_ bit of an idle status change. */
static enum nfcgw_status send_request(struct pcsc *reader, const struct nfcgw_call *call,
                                      enum pcsc_call code, const struct pcsc_data *arguments,
                                      uint8_t mark)
{
    struct nfcgw_link *link = reader->device.link;
    struct pcsc_request request = {.call = code};
    uint8_t message[PCSC_MESSAGE_MAX];

    if (nfcgw_now() >= call->deadline)
        return fail_silent(reader, call);
    if (mark == 0)
        next_sequence(reader);
    request.sequence = reader->sequence | mark;
    reader->sent = request; /* without the arguments, which may hold a password */
    reader->unanswered = true;
    reader->result = PCSC_SUCCESS;
    reader->watch_due = 0;
    if (arguments != NULL)
        request.arguments = *arguments;

    const size_t length = pcsc_encode_request(&request, message);
    nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, message, length, "%s",
                     pcsc_call_name(code));
    return link->ops->send(link, call, message, length);
}

/* Clears `unanswered` if the message is the reply to the latest request. */
static void accept_message(struct pcsc *reader, const struct nfcgw_call *call,
                           const uint8_t *message, size_t length, struct pcsc_reply *reply)
{
    if (length == 0)
        return;
    reader->unanswered = !pcsc_decode_reply(reply, message, length) ||
                         reply->sequence != reader->sent.sequence ||
                         reply->call != reader->sent.call;
    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, message, length, "%s",
                     reader->unanswered ? "ignored" : pcsc_call_name(reply->call));
    if (!reader->unanswered)
        reader->result = reply->result;
}

static enum nfcgw_status await_reply(struct pcsc *reader, const struct nfcgw_call *call,
                                     nfcgw_time until, struct pcsc_reply *reply)
{
    struct nfcgw_link *link = reader->device.link;
    uint8_t message[PCSC_MESSAGE_MAX];
    size_t length = 0;

    do {
        TRY(link->ops->receive(link, call, until, message, sizeof(message), &length));
        accept_message(reader, call, message, length, reply);
    } while (reader->unanswered && nfcgw_now() < until);
    return reader->unanswered ? fail_silent(reader, call) : NFCGW_OK;
}

static enum nfcgw_status check_result(const struct pcsc *reader, const struct nfcgw_call *call)
{
    switch (reader->result) {
    case PCSC_SUCCESS:
        return NFCGW_OK;
    case PCSC_INVALID_HANDLE:
    case PCSC_NO_SMARTCARD:
    case PCSC_PROTO_MISMATCH:
    case PCSC_NOT_TRANSACTED:
    case PCSC_UNSUPPORTED_FEATURE:
    case PCSC_UNRESPONSIVE_CARD:
    case PCSC_UNPOWERED_CARD:
    case PCSC_RESET_CARD:
    case PCSC_REMOVED_CARD:
        if (reader->sent.call == PCSC_STATUS_CHANGE || reader->sent.call == PCSC_NAME)
            break;
        return FAIL(call->error, NFCGW_ERR_REFUSED, "%s cannot reach the tag (PC/SC error 0x%08X)",
                    reader->name, (unsigned)reader->result);
    case PCSC_TIMEOUT:
    case PCSC_CANCELLED:
        if (reader->sent.call == PCSC_STATUS_CHANGE)
            return NFCGW_OK;
        return fail_silent(reader, call);
    default:
        break;
    }
    return pcsc_fail(call->error, reader->result, reader->name);
}

static nfcgw_time reply_due(const struct pcsc *reader, const struct nfcgw_call *call,
                            uint32_t timeout_ms)
{
    if (reader->device.link->variant == PCSC_VARIANT_LIBRARY)
        return call->deadline;
    return nfcgw_call_within(call, timeout_ms + REPLY_MS);
}

enum nfcgw_status pcsc_call(struct pcsc *reader, const struct nfcgw_call *call, enum pcsc_call code,
                            const struct pcsc_data *arguments, enum pcsc_sending sending,
                            struct pcsc_data *data)
{
    unsigned tries = sending == PCSC_SEND_REPEATING ? TRIES : 1;
    struct pcsc_reply reply = {0};
    enum nfcgw_status status = NFCGW_OK;

    do {
        TRY(send_request(reader, call, code, arguments, 0));
        status = await_reply(
            reader, call, sending == PCSC_SEND_SLOW ? call->deadline : reply_due(reader, call, 0),
            &reply);
    } while (worth_repeating(status, call) && --tries > 0);
    TRY(status);
    if (data != NULL)
        *data = reply.data;
    return check_result(reader, call);
}

enum nfcgw_status pcsc_transmit(struct pcsc *reader, const struct nfcgw_call *call,
                                const struct pcsc_data *apdu, enum pcsc_sending sending,
                                struct pcsc_data *response)
{
    TRY(pcsc_call(reader, call, PCSC_TRANSMIT, apdu, sending, response));
    /* An old ACR122 speaks T=0, and keeps the response until it is fetched. */
    if (reader->family->route != PCSC_ROUTE_PN532 || response->length != PCSC_STATUS_SIZE ||
        response->bytes[0] != SW1_MORE_DATA)
        return NFCGW_OK;
    return pcsc_call(reader, call, PCSC_TRANSMIT,
                     PCSC_DATA(0xFF, 0xC0, 0x00, 0x00, response->bytes[1]), PCSC_SEND_ONCE,
                     response);
}

enum nfcgw_status pcsc_escape(struct pcsc *reader, const struct nfcgw_call *call,
                              const struct pcsc_data *command, struct pcsc_data *response)
{
    static const uint32_t codes[] = {PCSC_CONTROL_CODE(LIBCCID_ESCAPE),
                                     PCSC_CONTROL_CODE(ACSCCID_ESCAPE)};

    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        struct pcsc_data arguments = {.length = sizeof(codes[i])};

        store_be32(arguments.bytes, codes[i]);
        pcsc_append(&arguments, command->bytes, command->length);

        const enum nfcgw_status status =
            pcsc_call(reader, call, PCSC_CONTROL, &arguments, PCSC_SEND_SLOW, response);
        if (status != NFCGW_ERR_REFUSED && (status != NFCGW_OK || response->length > 0))
            return status;
    }
    return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                "libccid refuses to pass an escape command to %s; to allow that, set "
                "ifdDriverOptions to 0x0001 in /etc/libccid_Info.plist and restart pcscd%s",
                reader->name,
                reader->family->signals_by_apdu ? ", or put a tag on the reader" : "");
}

static enum nfcgw_status send_status_change(struct pcsc *reader, const struct nfcgw_call *call,
                                            uint32_t state, uint32_t timeout_ms, uint8_t mark)
{
    struct pcsc_data arguments = {.length = sizeof(state) + sizeof(timeout_ms)};

    store_be32(arguments.bytes, state);
    store_be32(arguments.bytes + sizeof(state), timeout_ms);
    return send_request(reader, call, PCSC_STATUS_CHANGE, &arguments, mark);
}

static enum nfcgw_status take_state(struct pcsc *reader, const struct nfcgw_call *call,
                                    const struct pcsc_reply *reply, uint32_t *state)
{
    TRY(check_result(reader, call));
    if (reader->result != PCSC_SUCCESS)
        return NFCGW_OK;
    *state = load_be32(reply->data.bytes) & ~(uint32_t)PCSC_STATE_CHANGED;
    /* A copy of an older reply must not undo this change. */
    if (*state != reader->state)
        next_sequence(reader);
    if ((*state & (PCSC_STATE_UNKNOWN | PCSC_STATE_IGNORE)) != 0)
        return pcsc_fail(call->error, PCSC_UNKNOWN_READER, reader->name);
    if ((*state & PCSC_STATE_UNAVAILABLE) != 0)
        return pcsc_fail(call->error, PCSC_READER_UNAVAILABLE, reader->name);
    return NFCGW_OK;
}

enum nfcgw_status pcsc_get_state(struct pcsc *reader, const struct nfcgw_call *call,
                                 uint32_t timeout_ms, uint32_t *state)
{
    const uint32_t known = timeout_ms > 0 ? *state : PCSC_STATE_UNAWARE;
    uint8_t mark = call->watching && timeout_ms == 0 ? SEQUENCE_REFRESH : 0;
    unsigned tries = TRIES;
    struct pcsc_reply reply = {0};
    enum nfcgw_status status = NFCGW_OK;

    do {
        TRY(send_status_change(reader, call, known, timeout_ms, mark));
        status = await_reply(reader, call, reply_due(reader, call, timeout_ms), &reply);
        mark = 0;
    } while (worth_repeating(status, call) && --tries > 0);
    TRY(status);
    return take_state(reader, call, &reply, state);
}

enum nfcgw_status pcsc_watch_start(struct pcsc *reader, const struct nfcgw_call *call,
                                   uint32_t timeout_ms)
{
    TRY(send_status_change(reader, call, reader->state, timeout_ms, SEQUENCE_WATCH));
    reader->watch_due = nfcgw_now() + MILLISECONDS(timeout_ms + REPLY_MS);
    return NFCGW_OK;
}

enum nfcgw_status pcsc_watch_continue(struct pcsc *reader, const struct nfcgw_call *call,
                                      nfcgw_time until, uint32_t *state)
{
    const nfcgw_time end = MIN(until, reader->watch_due);
    uint8_t message[PCSC_MESSAGE_MAX];
    struct pcsc_reply reply = {0};
    size_t length = 0;

    do {
        TRY(nfcgw_device_receive(&reader->device, call, end, message, sizeof(message), &length));
        accept_message(reader, call, message, length, &reply);
    } while (reader->unanswered && nfcgw_now() < end && !nfcgw_device_is_woken(&reader->device));

    if (!reader->unanswered) {
        reader->watch_due = 0;
        return take_state(reader, call, &reply, state);
    }
    /* The reply is overdue. Asking again tells a lost reply from a hung pcscd. */
    if (nfcgw_now() >= reader->watch_due)
        return pcsc_get_state(reader, call, 0, state);
    return NFCGW_OK;
}
