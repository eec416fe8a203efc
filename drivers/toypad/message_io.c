/* Sends one command at a time, waits for its reply, and handles the events in between. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "drivers/toypad/state.h"

enum {
    REPLY_MS = 1000,     /* the slowest captured reply took 115 ms */
    TAG_REPLY_MS = 1700, /* longer, since a command that reaches a tag may not be repeatable */
    ACCEPT_MS = 250,     /* silence after a wake, before an Xbox One pad is authenticated */
    ATTEMPTS = 3,
    READ_SIZE = 4 * NFCGW_PAGE_SIZE,
};

static uint8_t next_sequence(struct toypad *pad)
{
    pad->sequence = (uint8_t)(pad->sequence % UINT8_MAX + 1);
    return pad->sequence;
}

static enum nfcgw_status send_packet(struct toypad *pad, const struct nfcgw_call *call,
                                     const struct toypad_packet *packet, const char *name)
{
    struct nfcgw_link *link = pad->device.link;

    nfcgw_device_log(&pad->device, call, NFCGW_TO_READER, packet->bytes, packet->length, "%s",
                     name);
    return link->ops->send(link, call, packet->bytes, packet->length);
}

static void count_event(struct toypad_counters *counters, const struct toypad_event *event)
{
    if (event->gone) {
        counters->gone++;
        counters->last_gone_at = nfcgw_now();
    } else if (counters->placed++ == 0) {
        counters->first_placed_at = nfcgw_now();
    }
}

static void handle_message(struct toypad *pad, const struct nfcgw_call *call,
                           const struct toypad_message *message)
{
    const struct toypad_packet *packet = &message->packet;
    const struct nfcgw_tag *tag = &message->event.tag;

    if (!message->is_event) {
        nfcgw_device_log(&pad->device, call, NFCGW_FROM_READER, packet->bytes, packet->length,
                         "reply to message %u", message->reply.id);
        return;
    }
    nfcgw_device_log(&pad->device, call, NFCGW_FROM_READER, packet->bytes, packet->length,
                     "tag %s %s, %s pad, index %u", nfcgw_uid_format(&tag->uid).text,
                     message->event.gone ? "lifted" : "placed", toypad_pad_name(tag->pad),
                     tag->slot);
    count_event(&pad->counters, &message->event);
    toypad_slots_apply_event(pad, &message->event);
}

/* NFCGW_ERR_SILENT, without filling the error, when no message has come by `until`. */
static enum nfcgw_status next_message(struct toypad *pad, const struct nfcgw_call *call,
                                      nfcgw_time until, struct toypad_message *message)
{
    struct nfcgw_link *link = pad->device.link;

    while (!toypad_decoder_next(&pad->decoder, message)) {
        uint8_t bytes[TOYPAD_PACKET_MAX];
        size_t length = 0;

        if (nfcgw_now() >= call->deadline)
            return NFCGW_ERR_SILENT;
        TRY(link->ops->receive(link, call, until, bytes, sizeof(bytes), &length));
        if (length == 0)
            return NFCGW_ERR_SILENT;
        toypad_decoder_add(&pad->decoder, bytes, length);
    }
    handle_message(pad, call, message);
    return NFCGW_OK;
}

enum nfcgw_status toypad_listen(struct toypad *pad, const struct nfcgw_call *call, nfcgw_time until)
{
    struct toypad_message message;
    enum nfcgw_status status = next_message(pad, call, MIN(until, call->deadline), &message);

    while (status == NFCGW_OK)
        status = next_message(pad, call, 0, &message);
    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

enum nfcgw_status toypad_listen_or_wake(struct toypad *pad, const struct nfcgw_call *call,
                                        nfcgw_time until)
{
    struct toypad_message message;
    uint8_t bytes[TOYPAD_PACKET_MAX];
    size_t length = 0;

    if (toypad_decoder_next(&pad->decoder, &message)) {
        handle_message(pad, call, &message);
    } else {
        TRY(nfcgw_device_receive(&pad->device, call, until, bytes, sizeof(bytes), &length));
        if (length == 0)
            return NFCGW_OK;
        toypad_decoder_add(&pad->decoder, bytes, length);
    }
    return toypad_listen(pad, call, 0);
}

/* A reply does not name its command, so match it by message id, and skip late replies. */
static enum nfcgw_status await_reply(struct toypad *pad, const struct nfcgw_call *call,
                                     uint32_t milliseconds, struct toypad_reply *reply)
{
    const nfcgw_time until = nfcgw_call_within(call, milliseconds);
    struct toypad_message message;

    do
        TRY(next_message(pad, call, until, &message));
    while (message.is_event || message.reply.id != pad->id);
    *reply = message.reply;
    return NFCGW_OK;
}

static enum nfcgw_status await_xbox_one_wake(struct toypad *pad, const struct nfcgw_call *call,
                                             struct toypad_reply *reply)
{
    const enum nfcgw_status status = await_reply(pad, call, ACCEPT_MS, reply);

    if (status != NFCGW_ERR_SILENT)
        return status;
    const struct toypad_packet accepted = toypad_encode_accepted(next_sequence(pad));
    TRY(send_packet(pad, call, &accepted, "accept the Xbox One pad"));
    return await_reply(pad, call, REPLY_MS, reply);
}

/* Whether the reply is long enough for its command. A failure may hold only its status byte. */
static bool is_complete(enum toypad_code code, const struct toypad_reply *reply)
{
    const bool failed = reply->length > 0 && reply->payload[0] != TOYPAD_STATUS_OK;

    switch (code) {
    case TOYPAD_WAKE:
        return reply->length >= TOYPAD_VERSION_SIZE + TOYPAD_ID_SIZE;
    case TOYPAD_SEED:
    case TOYPAD_CHALLENGE:
        return reply->length == TOYPAD_ENCRYPTED_SIZE;
    case TOYPAD_GET_COLOR:
        return reply->length >= sizeof(struct nfcgw_color);
    case TOYPAD_READ:
        return failed || reply->length == 1 + READ_SIZE;
    case TOYPAD_MODEL:
        return failed || reply->length == 1 + TOYPAD_ENCRYPTED_SIZE;
    case TOYPAD_WRITE:
        return reply->length > 0;
    default:
        return true;
    }
}

static uint32_t reply_timeout_ms(const struct toypad_command *command)
{
    const bool names_a_tag =
        command->code == TOYPAD_READ || command->code == TOYPAD_WRITE ||
        command->code == TOYPAD_MODEL ||
        (command->code == TOYPAD_PASSWORD_MODE && command->payload[0] != TOYPAD_ANY_INDEX);

    return names_a_tag ? TAG_REPLY_MS : REPLY_MS;
}

enum nfcgw_status toypad_request(struct toypad *pad, const struct nfcgw_call *call,
                                 const struct toypad_command *command, struct toypad_reply *reply)
{
    const char *name = toypad_code_name(command->code);
    const unsigned damaged = pad->decoder.damaged;
    const struct toypad_packet packet =
        toypad_encode(pad->info.variant, next_sequence(pad), ++pad->id, command);

    *reply = (struct toypad_reply){0};
    TRY(send_packet(pad, call, &packet, name));

    enum nfcgw_status status;
    if (command->code == TOYPAD_WAKE && pad->info.variant == TOYPAD_XBOX_ONE)
        status = await_xbox_one_wake(pad, call, reply);
    else
        status = await_reply(pad, call, reply_timeout_ms(command), reply);
    if ((status == NFCGW_ERR_SILENT && pad->decoder.damaged != damaged) ||
        (status == NFCGW_OK && !is_complete(command->code, reply)))
        return FAIL(call->error, NFCGW_ERR_GARBLED,
                    "the toy pad at %s gave a damaged reply to the %s command", pad->device.path,
                    name);
    if (status == NFCGW_ERR_SILENT)
        return FAIL(call->error, NFCGW_ERR_SILENT,
                    "the toy pad at %s did not answer the %s command; unplug it and plug it in "
                    "again",
                    pad->device.path, name);
    return status;
}

enum nfcgw_status toypad_request_retry(struct toypad *pad, const struct nfcgw_call *call,
                                       const struct toypad_command *command,
                                       struct toypad_reply *reply)
{
    enum nfcgw_status status = NFCGW_OK;
    unsigned attempts = ATTEMPTS;

    do
        status = toypad_request(pad, call, command, reply);
    while (worth_repeating(status, call) && --attempts > 0);
    return status;
}

enum nfcgw_status toypad_pause(struct nfcgw_device *device, const struct nfcgw_call *call,
                               uint32_t milliseconds)
{
    const nfcgw_time until = nfcgw_call_within(call, milliseconds);

    while (nfcgw_now() < until)
        TRY(toypad_listen(toypad_of(device), call, until));
    return NFCGW_OK;
}
