/*
 * Stands in for pcscd and libpcsclite, with one simulated reader and one client. It takes the
 * messages of drivers/pcsc/protocol.h, and behaves as pcsc-lite 1.9.9 does.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/engine.h"
#include "sim/readers/pcsc/firmware.h"

enum call {
    NAME = 1,
    STATUS_CHANGE,
    CONNECT,
    RECONNECT,
    BEGIN,
    END,
    TRANSMIT,
    CONTROL,
    DISCONNECT,
};

/* The low byte of a result. Any but SUCCESS has 80 10 00 before it. */
enum result {
    SUCCESS = 0x00,
    INVALID_HANDLE = 0x03,
    TIMEOUT = 0x0A,
    NO_SMARTCARD = 0x0C,
    PROTO_MISMATCH = 0x0F,
    INVALID_VALUE = 0x11,
    NOT_TRANSACTED = 0x16,
    UNRESPONSIVE_CARD = 0x66,
    UNPOWERED_CARD = 0x67,
    RESET_CARD = 0x68,
    REMOVED_CARD = 0x69,
};

enum {
    SHARE_SHARED = 2,
    SHARE_DIRECT = 3,
    LEAVE = 0,
    UNPOWER = 2,

    STATE_CHANGED = 0x0002,
    STATE_EMPTY = 0x0010,
    STATE_PRESENT = 0x0020,
    STATE_IN_USE = 0x0100,
    STATE_MUTE = 0x0200,

    POWER_DOWN_S = 5, /* after the last use of a tag */
    NOTICE_MS = 50,   /* assumed: how long a busy reader takes to miss a tag */
};

struct daemon {
    struct ccid_reader reader;
    struct ccid_message input;
    bool started; /* by the first request, so a tag that lay there before is not counted */
    uint16_t events;
    bool mute;
    nfcgw_time unused_since, removal_due;

    bool connected, direct, in_transaction;
    enum result warning; /* what the handle gives until it reconnects */

    uint8_t sequence; /* of the latest request */
    bool waiting;
    uint32_t known_state;
    nfcgw_time wait_ends;
};

static void reply(struct daemon *daemon, uint8_t call, enum result result,
                  const struct ccid_message *data)
{
    struct ccid_message message = {2, {daemon->sequence, call}};

    ccid_append_be16(&message, result == SUCCESS ? 0 : 0x8010);
    ccid_append_be16(&message, (uint16_t)result);
    if (result == SUCCESS)
        ccid_append(&message, data->bytes, data->length);

    const struct ccid_message frame = ccid_frame(&message);
    sim_send(&daemon->reader.sim, frame.bytes, frame.length);
}

static uint16_t state_of(const struct daemon *daemon)
{
    if (!daemon->reader.present)
        return STATE_EMPTY;
    return (uint16_t)(STATE_PRESENT | (daemon->connected ? STATE_IN_USE : 0) |
                      (daemon->mute ? STATE_MUTE : 0));
}

/* libpcsclite does not compare the event counter if the caller's is 0. */
static bool state_differs(const struct daemon *daemon)
{
    const uint32_t known = daemon->known_state;
    const uint32_t ended = known & ~(uint32_t)state_of(daemon);

    return known == 0 || (known >> 16 != 0 && known >> 16 != daemon->events) ||
           (ended & (STATE_EMPTY | STATE_PRESENT | STATE_MUTE)) != 0 ||
           ((known & STATE_IN_USE) != 0 && !daemon->connected) ||
           (daemon->mute && (known & STATE_MUTE) == 0);
}

static void report_change(struct daemon *daemon)
{
    struct ccid_message data = {0};

    if (!daemon->waiting || !state_differs(daemon))
        return;
    daemon->waiting = false;
    ccid_append_be16(&data, daemon->events);
    ccid_append_be16(&data, state_of(daemon) | STATE_CHANGED);
    if (daemon->reader.present)
        ccid_append(&data, daemon->reader.atr.bytes, daemon->reader.atr.length);
    reply(daemon, STATUS_CHANGE, SUCCESS, &data);
}

static bool power_up(struct daemon *daemon)
{
    daemon->mute = !ccid_power_up(&daemon->reader);
    daemon->unused_since = nfcgw_now();
    return !daemon->mute;
}

static void take_event(struct daemon *daemon)
{
    daemon->mute = false;
    daemon->removal_due = 0;
    if (daemon->started)
        daemon->events++;
    if (ccid_take_event(&daemon->reader)) {
        power_up(daemon);
    } else {
        daemon->warning = REMOVED_CARD;
        daemon->in_transaction = false;
    }
    report_change(daemon);
}

static enum result dispose(struct daemon *daemon, uint8_t disposition)
{
    if (disposition > UNPOWER)
        return INVALID_VALUE;
    if (disposition == LEAVE)
        return SUCCESS;
    if (!daemon->reader.present)
        return NO_SMARTCARD;
    if (disposition == UNPOWER)
        ccid_power_down(&daemon->reader);
    return power_up(daemon) ? SUCCESS : UNRESPONSIVE_CARD;
}

static void drop_handle(struct daemon *daemon)
{
    if (daemon->connected)
        daemon->unused_since = nfcgw_now();
    daemon->connected = daemon->in_transaction = false;
}

static enum result connect_card(struct daemon *daemon, uint8_t share, struct ccid_message *atr)
{
    struct ccid_reader *reader = &daemon->reader;

    drop_handle(daemon);
    if (share != SHARE_SHARED && share != SHARE_DIRECT)
        return INVALID_VALUE;
    if (nfcgw_now() - daemon->unused_since > SECONDS(POWER_DOWN_S))
        ccid_power_down(reader);
    daemon->direct = share == SHARE_DIRECT;
    if (!daemon->direct) {
        if (!reader->present)
            return NO_SMARTCARD;
        if (!reader->powered && !power_up(daemon))
            return UNPOWERED_CARD;
        *atr = reader->atr;
    }
    daemon->connected = true;
    daemon->warning = SUCCESS;
    return SUCCESS;
}

static enum result reconnect(struct daemon *daemon, uint8_t disposition)
{
    const enum result result = dispose(daemon, disposition);

    if (result != SUCCESS)
        return result;
    if (!daemon->reader.present)
        return NO_SMARTCARD;
    if (daemon->mute)
        return UNRESPONSIVE_CARD;
    daemon->direct = false;
    daemon->warning = SUCCESS;
    return SUCCESS;
}

static enum result transmit(struct daemon *daemon, const uint8_t *apdu, size_t length,
                            struct ccid_message *response)
{
    if (!daemon->reader.present)
        return NO_SMARTCARD;
    if (daemon->direct)
        return PROTO_MISMATCH;
    if (!daemon->reader.powered)
        return NOT_TRANSACTED;
    ccid_transmit(&daemon->reader, apdu, length, response);
    return SUCCESS;
}

static enum result use_handle(struct daemon *daemon, uint8_t call, const uint8_t *arguments,
                              size_t length, struct ccid_message *data)
{
    if (call == DISCONNECT && length == 1) {
        drop_handle(daemon);
        dispose(daemon, arguments[0]);
        return SUCCESS;
    }
    if (call == RECONNECT && length == 1)
        return reconnect(daemon, arguments[0]);
    if (call == CONTROL && length >= 4) {
        const uint32_t code = load_be32(arguments);

        if (!ccid_control(&daemon->reader, code, arguments + 4, length - 4, data))
            return NOT_TRANSACTED;
        return SUCCESS;
    }
    if (daemon->warning != SUCCESS)
        return daemon->warning;
    if (call == TRANSMIT)
        return transmit(daemon, arguments, length, data);
    if (call == BEGIN && length == 0) {
        daemon->in_transaction = true;
        return SUCCESS;
    }
    if (call != END || length != 1)
        return INVALID_VALUE;
    daemon->in_transaction = false;
    return dispose(daemon, arguments[0]);
}

static void serve(struct daemon *daemon, uint8_t call, const uint8_t *arguments, size_t length)
{
    struct ccid_reader *reader = &daemon->reader;
    const unsigned commands_before = reader->tag_commands;
    struct ccid_message data = {0};
    enum result result = SUCCESS;

    daemon->started = true;
    daemon->waiting = call == STATUS_CHANGE && length == 8;
    if (daemon->waiting) {
        daemon->known_state = load_be32(arguments);
        daemon->wait_ends = nfcgw_now() + MILLISECONDS(load_be32(arguments + 4));
    } else if (call == NAME) {
        ccid_append(&data, (const uint8_t *)reader->product->name, strlen(reader->product->name));
        CCID_APPEND(&data, ' ', '0', '0', ' ', '0', '0');
    } else if (call == CONNECT && length == 1) {
        result = connect_card(daemon, arguments[0], &data);
    } else if (daemon->connected) {
        result = use_handle(daemon, call, arguments, length, &data);
    } else {
        result = INVALID_HANDLE;
    }
    sim_count_frame(&reader->sim, reader->tag_commands != commands_before);
    if (!daemon->waiting)
        reply(daemon, call, result, &data);
}

static void receive(struct sim_reader *sim, uint8_t byte)
{
    struct daemon *daemon = (struct daemon *)sim;
    struct ccid_message request;

    if (!ccid_unframe(&daemon->input, byte, &request) || request.length < 2)
        return;
    daemon->sequence = request.bytes[0];
    serve(daemon, request.bytes[1], request.bytes + 2, request.length - 2);
}

/* During a transaction, APDUs still reach the reader for a while after the tag has left. */
static void tag_lifted(struct sim_reader *sim, struct sim_tag *tag)
{
    struct daemon *daemon = (struct daemon *)sim;

    ccid_tag_lifted(sim, tag);
    daemon->removal_due = nfcgw_now() + MILLISECONDS(NOTICE_MS);
}

static nfcgw_time tick(struct sim_reader *sim, nfcgw_time now)
{
    struct daemon *daemon = (struct daemon *)sim;

    while (ccid_has_event(&daemon->reader) &&
           (!daemon->in_transaction || now >= daemon->removal_due))
        take_event(daemon);
    report_change(daemon);
    if (daemon->waiting && now >= daemon->wait_ends) {
        daemon->waiting = false;
        reply(daemon, STATUS_CHANGE, TIMEOUT, NULL);
    }

    const nfcgw_time wait_due = daemon->waiting ? daemon->wait_ends : SIM_NEVER;
    return ccid_has_event(&daemon->reader) ? MIN(wait_due, daemon->removal_due) : wait_due;
}

void pcsc_sim_reset_by_other(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    struct daemon *daemon = (struct daemon *)sim->reader;
    if (daemon->reader.present && power_up(daemon) && daemon->warning == SUCCESS)
        daemon->warning = RESET_CARD;
    pthread_mutex_unlock(&sim->lock);
}

#define STAND_IN                                                                                   \
    .driver = "pcsc", .device_prefix = "pty:", .state_size = sizeof(struct daemon), .tags_max = 1, \
    .receive = receive, .tick = tick, .tag_placed = ccid_tag_placed, .tag_lifted = tag_lifted

static const struct sim_model failing_model = {
    STAND_IN,
    .profiles = ccid_failing_profiles,
    .power_on = ccid_power_on_failing,
};

const struct sim_model pcsc_model = {
    STAND_IN,
    .profiles = ccid_profiles,
    .power_on = ccid_power_on,
    .failing = &failing_model,
};
