/*
 * Sends a request and finds its reply among late and duplicated ones.
 *
 * There are no sequence numbers. A reply carries only its opcode, so the late reply to one read
 * looks like the reply to the next. But the reader answers in order. So after a timeout we send
 * pings ("get model"), and no other request until one of those pings is answered. Ping replies can
 * be late too, so struct sl500_backlog counts the pings sent before and after the request.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/tag_commands.h"
#include "drivers/sl500/sl500.h"

enum {
    /* The vendor's DLL gives every command 100 ms. */
    PING_MS = 100,
    SET_BAUD_MS = 150,
    REPLY_MS = 300,
    GAP_MS = 100, /* longest pause within a frame, or after a damaged one */

    NEW_REPEAT_WAIT_MS = 50,
    QUEUED_REPLY_WAIT_MS = 2, /* for a real reply that is queued behind a duplicate */

    BITS_PER_BYTE = 10,
    USUAL_REPLY_BYTES = 26,
    REPLY_HEAD_BYTES = 9, /* through the status */
    LOST_PINGS_MAX = 3,
    LATE_PINGS_MAX = 16, /* with REPLY_MS, a reply may be 2 s late */
    REQUEST_TRIES = 6,
    REQUEST_FRAME_BYTES = 9, /* without data */
};

struct pending {
    uint16_t opcode;
    struct sl500_reply *reply;
    bool received;
    bool damaged;
    struct pending *timed_out; /* a timed-out request whose reply is still wanted, or NULL */
};

static nfcgw_time wire_time(const struct sl500 *reader, size_t bytes)
{
    return SECONDS(bytes * BITS_PER_BYTE) / reader->baud;
}

static void log_command(const struct sl500 *reader, const struct nfcgw_call *call,
                        const struct sl500_command *command, const struct sl500_wire *wire)
{
    const char *name = sl500_opcode_name(command->opcode);

    if (command->opcode == SL500_CLASSIC_KEY)
        nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, wire->bytes, wire->length,
                         "%s 0x%02X with key %c", name, command->data[1],
                         command->data[0] == TAG_KEY_A ? 'A' : 'B');
    else if (command->opcode == SL500_READ || command->opcode == SL500_ULTRALIGHT_WRITE ||
             command->opcode == SL500_CLASSIC_WRITE)
        nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, wire->bytes, wire->length,
                         "%s 0x%02X", name, command->data[0]);
    else if (command->opcode == SL500_GET_MODEL)
        nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, wire->bytes, wire->length,
                         "%s at %u baud", name, (unsigned)reader->baud);
    else
        nfcgw_device_log(&reader->device, call, NFCGW_TO_READER, wire->bytes, wire->length, "%s",
                         name);
}

/* How many bytes of the received frame may be logged without revealing Classic keys. */
static size_t loggable_length(const struct sl500 *reader)
{
    const size_t length = reader->decoder.wire.length;

    return reader->reply_holds_keys ? MIN(length, REPLY_HEAD_BYTES) : length;
}

static void log_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                      const struct sl500_reply *reply, bool late)
{
    const struct sl500_wire *wire = &reader->decoder.wire;

    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, wire->bytes, loggable_length(reader),
                     "%s: %s%s%s", sl500_opcode_name(reply->opcode),
                     sl500_status_name(reply->status),
                     loggable_length(reader) < wire->length ? " (data left out)" : "",
                     late ? " (late, dropped)" : "");
}

static void note_damage(const struct sl500 *reader, const struct nfcgw_call *call,
                        struct pending *pending)
{
    const struct sl500_wire *wire = &reader->decoder.wire;

    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, wire->bytes, loggable_length(reader),
                     "damaged frame");
    pending->damaged = true;
}

/* Pings are indistinguishable, so assume the worst case: this reply is to the oldest one. */
static void count_ping_reply(struct sl500_backlog *backlog)
{
    if (backlog->pings_ahead > 0)
        backlog->pings_ahead--;
    else if (backlog->pings_behind > 0)
        *backlog = (struct sl500_backlog){.pings_ahead = backlog->pings_behind - 1};
}

static void process_bytes(struct sl500 *reader, const struct nfcgw_call *call, const uint8_t *bytes,
                          size_t length, struct pending *pending)
{
    struct sl500_reply reply;

    for (size_t i = 0; i < length; i++) {
        /*
         * If a stuffed AA is corrupted, its 00 is taken as data and the frame ends one byte early.
         * The XOR still matches 1 time in 256, so treat a byte after a read's reply as damage.
         */
        if (pending->received && pending->opcode == SL500_READ && !reader->decoder.after_mark) {
            pending->received = false;
            note_damage(reader, call, pending);
        }

        const enum sl500_decoded decoded = sl500_decode(&reader->decoder, bytes[i], &reply);
        if (decoded == SL500_BAD_FRAME)
            note_damage(reader, call, pending);
        if (decoded != SL500_REPLY)
            continue;

        struct pending *owner = reply.opcode == pending->opcode ? pending : pending->timed_out;
        const bool wanted = owner != NULL && reply.opcode == owner->opcode;
        log_reply(reader, call, &reply, !wanted);
        if (reply.opcode == SL500_GET_MODEL)
            count_ping_reply(&reader->backlog);
        if (wanted) {
            *owner->reply = reply;
            owner->received = true;
        }
    }
}

static enum nfcgw_status fail_silent(const struct sl500 *reader, const struct nfcgw_call *call,
                                     uint16_t opcode)
{
    return FAIL(call->error, NFCGW_ERR_SILENT, "the SL500 on %s did not answer \"%s\"",
                reader->device.path, sl500_opcode_name(opcode));
}

static enum nfcgw_status await_reply(struct sl500 *reader, const struct nfcgw_call *call,
                                     nfcgw_time until, struct pending *pending)
{
    struct nfcgw_link *link = reader->device.link;
    const nfcgw_time limit = MIN(until + wire_time(reader, SL500_BODY_MAX), call->deadline);
    size_t length = 0;

    do {
        uint8_t bytes[SL500_WIRE_MAX];

        TRY(link->ops->receive(link, call, MIN(until, limit), bytes, sizeof(bytes), &length));
        process_bytes(reader, call, bytes, length, pending);
        if (pending->received)
            return NFCGW_OK;
        if (reader->decoder.in_frame)
            until = MAX(until, nfcgw_now() + MILLISECONDS(GAP_MS));
        else if (pending->damaged)
            until = MIN(until, nfcgw_now() + MILLISECONDS(GAP_MS));
    } while (length > 0 && nfcgw_now() < (reader->decoder.in_frame ? limit : MIN(until, limit)));

    if (reader->decoder.in_frame)
        note_damage(reader, call, pending);
    reader->decoder.in_frame = false;
    if (pending->damaged)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the SL500 on %s sent a damaged reply to \"%s\": check the cable",
                    reader->device.path, sl500_opcode_name(pending->opcode));
    return fail_silent(reader, call, pending->opcode);
}

static enum nfcgw_status transact(struct sl500 *reader, const struct nfcgw_call *call,
                                  const struct sl500_command *command, uint32_t timeout_ms,
                                  struct sl500_reply *reply, struct pending *timed_out)
{
    struct nfcgw_link *link = reader->device.link;
    struct pending pending = {.opcode = command->opcode, .reply = reply, .timed_out = timed_out};
    struct sl500_wire wire;

    if (nfcgw_now() >= call->deadline)
        return FAIL(call->error, NFCGW_ERR_SILENT, "the SL500 on %s did not answer in time",
                    reader->device.path);
    sl500_encode(&wire, reader->id, command);
    log_command(reader, call, command, &wire);
    TRY(link->ops->send(link, call, wire.bytes, wire.length));

    const nfcgw_time on_the_wire = wire_time(reader, wire.length + USUAL_REPLY_BYTES);
    return await_reply(reader, call, nfcgw_now() + on_the_wire + MILLISECONDS(timeout_ms),
                       &pending);
}

static void store_model(struct nfcgw_device *device, const struct sl500_reply *reply)
{
    size_t used = 0;

    for (size_t i = 0; i < reply->length && used < sizeof(device->model) - 1; i++)
        if (reply->data[i] >= ' ' && reply->data[i] <= '~')
            device->model[used++] = (char)reply->data[i];
    device->model[used] = '\0';
}

static enum nfcgw_status ping(struct sl500 *reader, const struct nfcgw_call *call,
                              struct pending *timed_out)
{
    const struct sl500_command get_model = {.opcode = SL500_GET_MODEL};
    struct sl500_reply reply;

    if (reader->backlog.request)
        reader->backlog.pings_behind++;
    else
        reader->backlog.pings_ahead++;
    TRY(transact(reader, call, &get_model, PING_MS, &reply, timed_out));
    store_model(&reader->device, &reply);
    /* This may be a late reply to a ping with another id, so go by the id in the reply. */
    if (reply.id == SL500_ID_EHUOYAN && reader->device.address == SL500_ID_ANY)
        reader->id = SL500_ID_EHUOYAN;
    return NFCGW_OK;
}

enum nfcgw_status sl500_ping(struct sl500 *reader, const struct nfcgw_call *call)
{
    return ping(reader, call, NULL);
}

static enum nfcgw_status flush_backlog(struct sl500 *reader, const struct nfcgw_call *call,
                                       unsigned pings_max, struct pending *timed_out)
{
    unsigned lost = 0;

    while (reader->backlog.request) {
        const enum nfcgw_status status = ping(reader, call, timed_out);

        if (status != NFCGW_OK && (!status_is_lost_reply(status) || ++lost == pings_max))
            return status;
    }
    return NFCGW_OK;
}

static uint32_t reply_timeout_ms(const struct sl500_command *command)
{
    if (command->opcode == SL500_BEEP)
        return REPLY_MS + (uint32_t)command->data[0] * SL500_BEEP_UNIT_MS;
    if (command->opcode == SL500_SET_BAUD)
        return SET_BAUD_MS;
    return REPLY_MS;
}

static bool reads_keys(const struct sl500 *reader, const struct sl500_command *command)
{
    return command->opcode == SL500_READ && reader->key_sent && sl500_is_trailer(command->data[0]);
}

enum nfcgw_status sl500_request(struct sl500 *reader, const struct nfcgw_call *call,
                                const struct sl500_command *command, struct sl500_reply *reply)
{
    if (command->length > SL500_DATA_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "an SL500 command holds at most %d bytes",
                    SL500_DATA_MAX);
    TRY(flush_backlog(reader, call, LOST_PINGS_MAX, NULL));
    reader->history.reply.opcode = 0;
    reader->backlog.request = true;
    reader->reply_holds_keys = reads_keys(reader, command);
    TRY(transact(reader, call, command, reply_timeout_ms(command), reply, NULL));
    reader->backlog = (struct sl500_backlog){0};
    return NFCGW_OK;
}

/* Pings until the backlog is empty. A reply that has not come by then never will. */
static enum nfcgw_status await_late_reply(struct sl500 *reader, const struct nfcgw_call *call,
                                          uint16_t opcode, struct sl500_reply *reply)
{
    struct pending timed_out = {.opcode = opcode, .reply = reply};
    const enum nfcgw_status status = flush_backlog(reader, call, LATE_PINGS_MAX, &timed_out);

    if (status != NFCGW_OK && !status_is_lost_reply(status))
        return status;
    if (status != NFCGW_OK || !timed_out.received)
        return fail_silent(reader, call, opcode);
    return NFCGW_OK;
}

static bool repeats_last(const struct sl500_history *history, const struct sl500_reply *reply)
{
    const struct sl500_reply *last = &history->reply;

    return reply->opcode == last->opcode && reply->status == last->status &&
           reply->length == last->length && memcmp(reply->data, last->data, reply->length) == 0;
}

/*
 * How long to wait for a second reply, in case `reply` is a duplicate of the previous one; usually
 * 0. Blank pages give equal replies all the time, and waiting after each would slow a dump down. So
 * a run of equal replies is accepted while each takes the usual time. `min_round_trip` is the time
 * that the request and the reply need on the wire.
 */
static nfcgw_time duplicate_wait(const struct sl500_history *history,
                                 const struct sl500_reply *reply, nfcgw_time round_trip,
                                 nfcgw_time min_round_trip)
{
    const nfcgw_time usual = history->round_trip;

    if (!repeats_last(history, reply))
        return 0;
    if (!history->repeats && !all_zero(reply->data, reply->length))
        return MILLISECONDS(NEW_REPEAT_WAIT_MS);
    if (round_trip < min_round_trip || round_trip < usual * 3 / 4)
        return MIN(MAX(2 * usual, min_round_trip), MILLISECONDS(NEW_REPEAT_WAIT_MS));
    if (round_trip > usual * 5 / 4)
        return MILLISECONDS(QUEUED_REPLY_WAIT_MS);
    return 0;
}

static void remember_reply(struct sl500_history *history, const struct sl500_reply *reply,
                           nfcgw_time round_trip)
{
    if (reply->opcode == history->reply.opcode)
        round_trip = MIN(round_trip, history->round_trip);
    *history = (struct sl500_history){*reply, round_trip, repeats_last(history, reply)};
}

/* If a second reply comes within `wait`, the first was a duplicate, and `reply` is replaced. */
static enum nfcgw_status await_second_reply(struct sl500 *reader, const struct nfcgw_call *call,
                                            nfcgw_time wait, struct sl500_reply *reply)
{
    struct pending pending = {.opcode = reply->opcode, .reply = reply};
    const enum nfcgw_status status = await_reply(reader, call, nfcgw_now() + wait, &pending);

    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

enum nfcgw_status sl500_request_await_late(struct sl500 *reader, const struct nfcgw_call *call,
                                           const struct sl500_command *command,
                                           struct sl500_reply *reply)
{
    TRY(flush_backlog(reader, call, LOST_PINGS_MAX, NULL));

    struct sl500_history history = reader->history;
    const nfcgw_time start = nfcgw_now();
    const enum nfcgw_status status = sl500_request(reader, call, command, reply);
    if (status == NFCGW_ERR_SILENT)
        return await_late_reply(reader, call, command->opcode, reply);
    TRY(status);

    const nfcgw_time round_trip = nfcgw_now() - start;
    const size_t bytes = REQUEST_FRAME_BYTES + command->length + reader->decoder.wire.length;
    const nfcgw_time wait = duplicate_wait(&history, reply, round_trip, wire_time(reader, bytes));
    if (wait > 0)
        TRY(await_second_reply(reader, call, wait, reply));
    remember_reply(&history, reply, round_trip);
    reader->history = history;
    return NFCGW_OK;
}

enum nfcgw_status sl500_request_retry(struct sl500 *reader, const struct nfcgw_call *call,
                                      const struct sl500_command *command,
                                      struct sl500_reply *reply)
{
    enum nfcgw_status status = NFCGW_ERR_SILENT;

    for (unsigned attempt = 0; attempt < REQUEST_TRIES && status_is_lost_reply(status); attempt++)
        status = sl500_request(reader, call, command, reply);
    return status;
}

enum nfcgw_status sl500_reader_command(struct sl500 *reader, const struct nfcgw_call *call,
                                       const struct sl500_command *command)
{
    struct sl500_reply reply;

    TRY(sl500_request_retry(reader, call, command, &reply));
    return sl500_check_reader_status(reader, call, &reply);
}

enum nfcgw_status sl500_check_status(const struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct sl500_reply *reply)
{
    const char *name = sl500_opcode_name(reply->opcode);

    switch (reply->status) {
    case SL500_OK:
        return NFCGW_OK;
    case SL500_UNSUPPORTED:
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the reader on %s (%s) lacks the \"%s\" command", reader->device.path,
                    reader->device.model, name);
    case SL500_RADIO_FAULT:
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "the SL500 on %s reports a fault in its radio chip: unplug it and plug it in",
                    reader->device.path);
    default:
        return FAIL(call->error, NFCGW_ERR_REFUSED, "\"%s\" was refused: %s (status %02X)", name,
                    sl500_status_name(reply->status), reply->status);
    }
}

enum nfcgw_status sl500_check_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct sl500_reply *reply, size_t length)
{
    TRY(sl500_check_status(reader, call, reply));
    if (reply->length != length)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the SL500 on %s answered \"%s\" with %zu bytes instead of %zu",
                    reader->device.path, sl500_opcode_name(reply->opcode), reply->length, length);
    return NFCGW_OK;
}

enum nfcgw_status sl500_check_reader_status(const struct sl500 *reader,
                                            const struct nfcgw_call *call,
                                            const struct sl500_reply *reply)
{
    const enum nfcgw_status status = sl500_check_status(reader, call, reply);

    return error_recast(call->error, status, NFCGW_ERR_REFUSED, NFCGW_ERR_FAILED);
}
