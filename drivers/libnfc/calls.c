/* Sends a libnfc call over the link, with retries, and resynchronises after a lost reply. */
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/errors.h"
#include "drivers/libnfc/libnfc.h"

enum {
    TRIES = 3,
    START_TRIES = 5,
    SILENT_START_MS = 1500, /* how long libnfc takes to give up on a silent serial port */
    DRAIN_MS = 30,          /* the longest frame, at 115200 baud */
};

static enum nfcgw_status fail_result(const struct libnfc *reader, const struct nfcgw_call *call,
                                     int result)
{
    const enum nfcgw_status status = libnfc_result_status(result);
    const char *path = reader->device.path;

    if (status == NFCGW_ERR_SILENT)
        return FAIL(call->error, status, "%s does not answer; reconnect the reader", path);
    if (status == NFCGW_ERR_GARBLED)
        return FAIL(call->error, status, "the reply of %s was damaged (%s); check the cable", path,
                    libnfc_result_name(result));
    return FAIL(call->error, status, "%s reports: %s", path, libnfc_result_name(result));
}

static enum nfcgw_status send_request(struct libnfc *reader, const struct nfcgw_call *call,
                                      const struct libnfc_request *request)
{
    struct nfcgw_link *link = reader->device.link;
    uint8_t message[LIBNFC_MESSAGE_MAX];
    const size_t length = libnfc_encode_request(request, message);

    if (nfcgw_now() >= call->deadline)
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "%s did not answer in time; reconnect the reader", reader->device.path);
    nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, message, length, "%s",
                     libnfc_call_name(request->call));
    return link->ops->send(link, call, message, length);
}

static enum nfcgw_status take_reply(const struct libnfc *reader, const struct nfcgw_call *call,
                                    const uint8_t *message, size_t length,
                                    struct nfcgw_answer *answer)
{
    struct libnfc_reply reply;

    if (!libnfc_decode_reply(&reply, message, length))
        return FAIL(call->error, NFCGW_ERR_GARBLED, "libnfc's reply is malformed");
    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, message, length, "%s",
                     libnfc_result_name(reply.result));
    *answer = reply.data;
    if (reply.result < 0)
        return fail_result(reader, call, reply.result);
    return NFCGW_OK;
}

static enum nfcgw_status transact(struct libnfc *reader, const struct nfcgw_call *call,
                                  const struct libnfc_request *request, struct nfcgw_answer *answer)
{
    struct nfcgw_link *link = reader->device.link;
    uint8_t message[LIBNFC_MESSAGE_MAX];
    size_t length = 0;

    TRY(send_request(reader, call, request));
    TRY(link->ops->receive(link, call, call->deadline, message, sizeof(message), &length));
    return take_reply(reader, call, message, length, answer);
}

/*
 * PN53x frames have no sequence numbers, so libnfc would take the late reply to one READ for the
 * reply to the next. Each echo carries a new number: once that comes back, no older reply is left.
 */
static enum nfcgw_status resynchronise(struct libnfc *reader, const struct nfcgw_call *call)
{
    const struct libnfc_request echo = {.call = LIBNFC_ECHO};
    enum nfcgw_status status = NFCGW_ERR_SILENT;
    struct nfcgw_answer ignored;

    for (unsigned attempt = 0; attempt < TRIES && status_is_lost_reply(status); attempt++) {
        sleep_until(nfcgw_call_within(call, DRAIN_MS));
        status = transact(reader, call, &echo, &ignored);
    }
    reader->needs_resync = status != NFCGW_OK;
    /* An echo involves no tag, so a chip error here is not a tag's refusal. */
    return error_recast(call->error, status, NFCGW_ERR_REFUSED, NFCGW_ERR_GARBLED);
}

enum nfcgw_status libnfc_request(struct libnfc *reader, const struct nfcgw_call *call,
                                 const struct libnfc_request *request, struct nfcgw_answer *answer)
{
    if (reader->needs_resync)
        TRY(resynchronise(reader, call));

    const enum nfcgw_status status = transact(reader, call, request, answer);
    reader->needs_resync = status_is_lost_reply(status);
    return status;
}

enum nfcgw_status libnfc_request_retry(struct libnfc *reader, const struct nfcgw_call *call,
                                       const struct libnfc_request *request,
                                       struct nfcgw_answer *answer)
{
    enum nfcgw_status status = NFCGW_ERR_SILENT;

    for (unsigned attempt = 0; attempt < TRIES && status_is_lost_reply(status); attempt++)
        status = libnfc_request(reader, call, request, answer);
    return status;
}

enum nfcgw_status libnfc_request_search(struct libnfc *reader, const struct nfcgw_call *call,
                                        nfcgw_time until, struct nfcgw_answer *target)
{
    struct nfcgw_link *link = reader->device.link;
    uint8_t message[LIBNFC_MESSAGE_MAX];
    size_t length = 0;

    target->length = 0;
    if (reader->needs_resync)
        TRY(resynchronise(reader, call));
    TRY(send_request(reader, call, &(struct libnfc_request){.call = LIBNFC_SEARCH}));
    TRY(nfcgw_device_receive(&reader->device, call, until, message, sizeof(message), &length));
    /* A replay that is woken still holds the reply, which the next request must not get. */
    if (length == 0)
        TRY(link->ops->receive(link, call, 0, message, sizeof(message), &length));
    if (length == 0)
        return NFCGW_OK;

    const enum nfcgw_status status = take_reply(reader, call, message, length, target);
    reader->needs_resync = status_is_lost_reply(status);
    return status;
}

static enum nfcgw_status fail_start(const struct libnfc *reader, const struct nfcgw_call *call)
{
    const char *path = reader->device.path;

    switch (reader->device.link->variant & LIBNFC_BUS_MASK) {
    case LIBNFC_BUS_SERIAL:
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "no reader answers at %s; check its power, that RX and TX are crossed, and "
                    "that a PN532 board is switched to HSU",
                    path);
    case LIBNFC_BUS_BOARD:
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "no PN532 answers at %s; check the wiring and the board's mode switches", path);
    case LIBNFC_BUS_USB:
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "%s does not answer; unplug the reader and plug it in again", path);
    default:
        return FAIL(call->error, NFCGW_ERR_ABSENT,
                    "libnfc cannot open \"%s\"; a connstring looks like pn532_uart:/dev/ttyUSB0 or "
                    "acr122_usb",
                    path);
    }
}

enum nfcgw_status libnfc_start(struct libnfc *reader, const struct nfcgw_call *call)
{
    const struct libnfc_request start = {.call = LIBNFC_START};
    struct nfcgw_answer name;
    unsigned tries_left = START_TRIES;
    enum nfcgw_status status = NFCGW_OK;

    do
        status = transact(reader, call, &start, &name);
    while (status_is_lost_reply(status) && --tries_left > 0 &&
           nfcgw_now() + MILLISECONDS(SILENT_START_MS) < call->deadline);

    if (status == NFCGW_OK)
        text_escape(reader->device.model, sizeof(reader->device.model), name.bytes, name.length);
    if (status == NFCGW_ERR_SILENT)
        return fail_start(reader, call);
    return error_recast(call->error, status, NFCGW_ERR_REFUSED, NFCGW_ERR_FAILED);
}
