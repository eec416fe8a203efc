/*
 * One request and its reply.
 *
 * A reply names only its opcode, so a late one looks like the answer to the next read. But the
 * reader answers in order: after a lost reply no request goes out until a later ping has been
 * answered. Pings can be late too, which is why the backlog counts them.
 */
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
    GAP_MS = 100, /* within a frame, or between a damaged one and the true reply */

    BITS_PER_BYTE = 10,
    USUAL_REPLY_BYTES = 26,
    REPLY_HEAD_BYTES = 9, /* through the status */
    LOST_PINGS_MAX = 3,
    LATE_PINGS_MAX = 16, /* with REPLY_MS, a reply may be 2 s late */
    INSIST_TRIES = 6,
    REQUEST_FRAME_BYTES = 9, /* without data */
};

struct awaited {
    uint16_t opcode;
    struct sl500_reply *reply;
    bool came;
    bool damage;
    struct awaited *overdue; /* an earlier request, whose reply is still welcome; or NULL */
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

/* How much of the frame that came may be shown. */
static size_t shown_length(const struct sl500 *reader)
{
    const size_t length = reader->decoder.wire.length;

    return reader->reply_holds_keys ? MIN(length, REPLY_HEAD_BYTES) : length;
}

static void log_reply(const struct sl500 *reader, const struct nfcgw_call *call,
                      const struct sl500_reply *reply, bool late)
{
    const struct sl500_wire *wire = &reader->decoder.wire;

    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, wire->bytes, shown_length(reader),
                     "%s: %s%s%s", sl500_opcode_name(reply->opcode),
                     sl500_status_name(reply->status),
                     shown_length(reader) < wire->length ? " (data left out)" : "",
                     late ? " (late, dropped)" : "");
}

static void note_damage(const struct sl500 *reader, const struct nfcgw_call *call,
                        struct awaited *awaited)
{
    const struct sl500_wire *wire = &reader->decoder.wire;

    nfcgw_device_log(&reader->device, call, NFCGW_FROM_READER, wire->bytes, shown_length(reader),
                     "damaged frame");
    awaited->damage = true;
}

/* Takes the reply for that of the oldest ping, which is the least that it proves. */
static void count_ping_reply(struct sl500_backlog *backlog)
{
    if (backlog->pings_ahead > 0)
        backlog->pings_ahead--;
    else if (backlog->pings_behind > 0)
        *backlog = (struct sl500_backlog){.pings_ahead = backlog->pings_behind - 1};
}

static void take_bytes(struct sl500 *reader, const struct nfcgw_call *call, const uint8_t *bytes,
                       size_t length, struct awaited *awaited)
{
    struct sl500_reply reply;

    for (size_t i = 0; i < length; i++) {
        /*
         * When damage hits a stuffed AA, its 00 shifts the data and the frame ends a byte early.
         * One time in 256 the XOR still fits, and only the byte left over gives it away.
         */
        if (awaited->came && awaited->opcode == SL500_READ && !reader->decoder.after_mark) {
            awaited->came = false;
            note_damage(reader, call, awaited);
        }

        const enum sl500_decoded decoded = sl500_decode(&reader->decoder, bytes[i], &reply);
        if (decoded == SL500_DAMAGE)
            note_damage(reader, call, awaited);
        if (decoded != SL500_REPLY)
            continue;

        struct awaited *owner = reply.opcode == awaited->opcode ? awaited : awaited->overdue;
        const bool wanted = owner != NULL && reply.opcode == owner->opcode;
        log_reply(reader, call, &reply, !wanted);
        if (reply.opcode == SL500_GET_MODEL)
            count_ping_reply(&reader->backlog);
        if (wanted) {
            *owner->reply = reply;
            owner->came = true;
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
                                     nfcgw_time until, struct awaited *awaited)
{
    struct nfcgw_link *link = reader->device.link;
    const nfcgw_time limit = MIN(until + wire_time(reader, SL500_BODY_MAX), call->deadline);
    size_t length = 0;

    do {
        uint8_t bytes[SL500_WIRE_MAX];

        TRY(link->ops->receive(link, call, MIN(until, limit), bytes, sizeof(bytes), &length));
        take_bytes(reader, call, bytes, length, awaited);
        if (awaited->came)
            return NFCGW_OK;
        if (reader->decoder.in_frame)
            until = MAX(until, nfcgw_now() + MILLISECONDS(GAP_MS));
        else if (awaited->damage)
            until = MIN(until, nfcgw_now() + MILLISECONDS(GAP_MS));
    } while (length > 0 && nfcgw_now() < (reader->decoder.in_frame ? limit : MIN(until, limit)));

    if (reader->decoder.in_frame)
        note_damage(reader, call, awaited);
    reader->decoder.in_frame = false;
    if (awaited->damage)
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the SL500 on %s sent a damaged reply to \"%s\": check the cable",
                    reader->device.path, sl500_opcode_name(awaited->opcode));
    return fail_silent(reader, call, awaited->opcode);
}

static enum nfcgw_status converse(struct sl500 *reader, const struct nfcgw_call *call,
                                  const struct sl500_command *command, uint32_t milliseconds,
                                  struct sl500_reply *reply, struct awaited *overdue)
{
    struct nfcgw_link *link = reader->device.link;
    struct awaited awaited = {.opcode = command->opcode, .reply = reply, .overdue = overdue};
    struct sl500_wire wire;

    if (nfcgw_now() >= call->deadline)
        return FAIL(call->error, NFCGW_ERR_SILENT, "the SL500 on %s did not answer in time",
                    reader->device.path);
    sl500_encode(&wire, reader->id, command);
    log_command(reader, call, command, &wire);
    TRY(link->ops->send(link, call, wire.bytes, wire.length));

    const nfcgw_time on_the_wire = wire_time(reader, wire.length + USUAL_REPLY_BYTES);
    return await_reply(reader, call, nfcgw_now() + on_the_wire + MILLISECONDS(milliseconds),
                       &awaited);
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
                              struct awaited *overdue)
{
    const struct sl500_command get_model = {.opcode = SL500_GET_MODEL};
    struct sl500_reply reply;

    if (reader->backlog.request)
        reader->backlog.pings_behind++;
    else
        reader->backlog.pings_ahead++;
    TRY(converse(reader, call, &get_model, PING_MS, &reply, overdue));
    store_model(&reader->device, &reply);
    /* The reply may be a late one to a ping with another id, so it does not prove this one. */
    if (reply.id == SL500_ID_EHUOYAN && reader->device.address == SL500_ID_ANY)
        reader->id = SL500_ID_EHUOYAN;
    return NFCGW_OK;
}

enum nfcgw_status sl500_ping(struct sl500 *reader, const struct nfcgw_call *call)
{
    return ping(reader, call, NULL);
}

static enum nfcgw_status flush_backlog(struct sl500 *reader, const struct nfcgw_call *call,
                                       unsigned pings_max, struct awaited *overdue)
{
    unsigned lost = 0;

    while (reader->backlog.request) {
        const enum nfcgw_status status = ping(reader, call, overdue);

        if (status != NFCGW_OK && (!status_is_lost_reply(status) || ++lost == pings_max))
            return status;
    }
    return NFCGW_OK;
}

static uint32_t reply_milliseconds(const struct sl500_command *command)
{
    if (command->opcode == SL500_BEEP)
        return REPLY_MS + (uint32_t)command->data[0] * SL500_BEEP_UNIT_MS;
    return command->opcode == SL500_SET_BAUD ? SET_BAUD_MS : REPLY_MS;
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
    TRY(converse(reader, call, command, reply_milliseconds(command), reply, NULL));
    reader->backlog = (struct sl500_backlog){0};
    return NFCGW_OK;
}

/* A reply that comes before a later ping's is the true one. Otherwise it is lost for good. */
static enum nfcgw_status await_late_reply(struct sl500 *reader, const struct nfcgw_call *call,
                                          uint16_t opcode, struct sl500_reply *reply)
{
    struct awaited overdue = {.opcode = opcode, .reply = reply};
    const enum nfcgw_status status = flush_backlog(reader, call, LATE_PINGS_MAX, &overdue);

    if (status != NFCGW_OK && !status_is_lost_reply(status))
        return status;
    return status == NFCGW_OK && overdue.came ? NFCGW_OK : fail_silent(reader, call, opcode);
}

/* If another reply comes within `wait`, it replaces `reply`, which was a duplicate. */
static enum nfcgw_status await_true_reply(struct sl500 *reader, const struct nfcgw_call *call,
                                          nfcgw_time wait, struct sl500_reply *reply)
{
    struct awaited awaited = {.opcode = reply->opcode, .reply = reply};
    const enum nfcgw_status status = await_reply(reader, call, nfcgw_now() + wait, &awaited);

    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

enum nfcgw_status sl500_request_patiently(struct sl500 *reader, const struct nfcgw_call *call,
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
    const nfcgw_time wait =
        sl500_duplicate_wait(&history, reply, round_trip, wire_time(reader, bytes));
    if (wait > 0)
        TRY(await_true_reply(reader, call, wait, reply));
    sl500_remember_reply(&history, reply, round_trip);
    reader->history = history;
    return NFCGW_OK;
}

enum nfcgw_status sl500_request_retry(struct sl500 *reader, const struct nfcgw_call *call,
                                      const struct sl500_command *command,
                                      struct sl500_reply *reply)
{
    enum nfcgw_status status = NFCGW_ERR_SILENT;

    for (unsigned attempt = 0; attempt < INSIST_TRIES && status_is_lost_reply(status); attempt++)
        status = sl500_request(reader, call, command, reply);
    return status;
}

enum nfcgw_status sl500_order(struct sl500 *reader, const struct nfcgw_call *call,
                              const struct sl500_command *command)
{
    struct sl500_reply reply;

    TRY(sl500_request_retry(reader, call, command, &reply));
    return sl500_check_obeyed(reader, call, &reply);
}
