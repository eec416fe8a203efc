/* A simulated reader without the stand-in for pcscd. */
#include "sim/readers/pcsc/slot.h"

#include "base/bytes.h"
#include "sim/readers/pcsc/firmware.h"

struct slot {
    struct ccid_reader reader;
    struct ccid_message input, reply;
    bool event_sent;
};

static void send_message(struct slot *slot, const struct ccid_message *message)
{
    const struct ccid_message frame = ccid_frame(message);

    sim_send(&slot->reader.sim, frame.bytes, frame.length);
}

static bool run(struct slot *slot, uint8_t operation, const uint8_t *arguments, size_t length)
{
    struct ccid_reader *reader = &slot->reader;

    switch (operation) {
    case SLOT_PRESENCE:
        slot->event_sent = reader->present && ccid_has_event(reader);
        return ccid_take_event(reader);
    case SLOT_POWER_UP:
        ccid_power_up(reader);
        ccid_append(&slot->reply, reader->atr.bytes, reader->atr.length);
        return reader->powered;
    case SLOT_POWER_DOWN:
        ccid_power_down(reader);
        return true;
    case SLOT_TRANSMIT:
        if (reader->powered)
            ccid_transmit(reader, arguments, length, &slot->reply);
        return reader->powered;
    case SLOT_CONTROL:
        return length >= 4 &&
               ccid_control(reader, load_be32(arguments), arguments + 4, length - 4, &slot->reply);
    default:
        return false;
    }
}

static void receive(struct sim_reader *sim, uint8_t byte)
{
    struct slot *slot = (struct slot *)sim;
    struct ccid_message request;

    if (!ccid_unframe(&slot->input, byte, &request) || request.length < 2)
        return;
    if (request.bytes[0] != slot->reply.bytes[0]) {
        const unsigned commands_before = slot->reader.tag_commands;

        slot->reply = (struct ccid_message){2, {request.bytes[0]}};
        slot->reply.bytes[1] = run(slot, request.bytes[1], request.bytes + 2, request.length - 2);
        sim_count_frame(sim, slot->reader.tag_commands != commands_before);
    }
    send_message(slot, &slot->reply);
}

static nfcgw_time tick(struct sim_reader *sim, nfcgw_time now)
{
    struct slot *slot = (struct slot *)sim;

    (void)now;
    if (ccid_has_event(&slot->reader) && !slot->event_sent) {
        slot->event_sent = true;
        send_message(slot, &(struct ccid_message){.length = 1});
    }
    return SIM_NEVER;
}

const struct sim_model pcsc_slot_model = {
    .driver = "pcsc",
    .profiles = ccid_profiles,
    .state_size = sizeof(struct slot),
    .tags_max = 1,
    .power_on = ccid_power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = ccid_tag_placed,
    .tag_lifted = ccid_tag_lifted,
};
