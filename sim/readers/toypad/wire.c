/* The simulated pad's packets: bare frames, or frames in the wrapper of either Xbox. */
#include <string.h>

#include "sim/readers/toypad/firmware.h"

enum {
    COMMAND = 0x55,
    REPLY = 0x55,
    EVENT = 0x56,

    GIP_HEADER_SIZE = 4,
    GIP_ANNOUNCE = 0x02,
    GIP_AUTHENTICATE = 0x06,
    GIP_DATA = 0x21,
    GIP_SYSTEM = 0x20,
    GIP_ANNOUNCE_SIZE = 28,
};

static const uint8_t xbox_360_header[] = {0x0B, 0x16};

static uint8_t sum_of(const uint8_t *bytes, size_t length)
{
    uint8_t sum = 0;

    while (length-- > 0)
        sum = (uint8_t)(sum + *bytes++);
    return sum;
}

static void send_gip(struct pad *pad, uint8_t type, uint8_t flags, const uint8_t *data,
                     uint8_t length)
{
    uint8_t packet[GIP_HEADER_SIZE + PAD_FRAME_SIZE] = {type, flags, 0, length};

    if (++pad->memory.sequence == 0)
        pad->memory.sequence = 1;
    packet[2] = pad->memory.sequence;
    memcpy(packet + GIP_HEADER_SIZE, data, length);
    sim_send(&pad->reader, packet, GIP_HEADER_SIZE + (size_t)length);
}

static void send_frame(struct pad *pad, uint8_t kind, uint8_t first, const uint8_t *rest,
                       size_t length)
{
    uint8_t packet[sizeof(xbox_360_header) + PAD_FRAME_SIZE] = {0};
    uint8_t *frame = mempcpy(packet, xbox_360_header, sizeof(xbox_360_header));

    frame[0] = kind;
    frame[1] = (uint8_t)(1 + length);
    frame[2] = first;
    memcpy(frame + 3, rest, length);
    frame[3 + length] = sum_of(frame, 3 + length);
    if (pad->reader.profile == PAD_XBOX_ONE)
        send_gip(pad, GIP_DATA, 0, frame, PAD_FRAME_SIZE);
    else
        sim_send(&pad->reader, pad->reader.profile == PAD_XBOX_360 ? packet : frame,
                 PAD_FRAME_SIZE);
}

void pad_send_event(struct pad *pad, const struct pad_index *index, bool gone)
{
    uint8_t rest[3 + PAD_UID_SIZE] = {index->type, (uint8_t)(index - pad->memory.indexes), gone};

    memcpy(rest + 3, index->uid, PAD_UID_SIZE);
    send_frame(pad, EVENT, index->pad, rest, sizeof(rest));
}

void pad_send_reply(struct pad *pad, uint8_t message_id, const struct pad_reply *reply)
{
    send_frame(pad, REPLY, message_id, reply->bytes, reply->length);
}

/* Returns `frame` if it is a command with a valid length and checksum, and otherwise NULL. */
static const uint8_t *valid_command(const uint8_t *frame, size_t size)
{
    const size_t sum_at = 2 + (size_t)frame[1];

    if (frame[0] != COMMAND || frame[1] < 2 || sum_at >= size ||
        frame[sum_at] != sum_of(frame, sum_at))
        return NULL;
    return frame;
}

/* Handles one Xbox One packet. Returns the command to run now, or NULL. */
static const uint8_t *take_gip(struct pad *pad, uint8_t type, const uint8_t *data, size_t length)
{
    static const uint8_t accepted[] = {0x01, 0x00};
    static const uint8_t announcement[GIP_ANNOUNCE_SIZE] = {[8] = 0x6F, 0x0E, 0x41, 0x01};
    struct pad_memory *memory = &pad->memory;

    if (type == GIP_DATA && length == PAD_FRAME_SIZE) {
        memcpy(memory->held_frame, data, length);
        memory->holds_frame = true;
    } else if (type == GIP_AUTHENTICATE && length == sizeof(accepted) &&
               memcmp(data, accepted, length) == 0) {
        memory->accepted = true;
        send_gip(pad, GIP_ANNOUNCE, GIP_SYSTEM, announcement, sizeof(announcement));
    }
    if (!memory->accepted || !memory->holds_frame)
        return NULL;
    memory->holds_frame = false;
    return valid_command(memory->held_frame, PAD_FRAME_SIZE);
}

/* A pty has no packet boundaries, unlike USB, so packets are found by their first byte. */
static bool starts_packet(const struct pad *pad, uint8_t byte)
{
    if (pad->reader.profile == PAD_XBOX_ONE)
        return byte == GIP_DATA || byte == GIP_AUTHENTICATE;
    return byte == (pad->reader.profile == PAD_XBOX_360 ? xbox_360_header[0] : COMMAND);
}

const uint8_t *pad_receive(struct pad *pad, uint8_t byte)
{
    struct pad_memory *memory = &pad->memory;
    const uint8_t *packet = memory->packet;
    const bool is_gip = pad->reader.profile == PAD_XBOX_ONE;

    if (memory->received == 0 && !starts_packet(pad, byte))
        return NULL;
    memory->packet[memory->received++] = byte;
    if (memory->received < (is_gip ? GIP_HEADER_SIZE + (size_t)packet[3] : PAD_FRAME_SIZE))
        return NULL;

    memory->received = 0;
    if (is_gip)
        return take_gip(pad, packet[0], packet + GIP_HEADER_SIZE, packet[3]);
    if (pad->reader.profile != PAD_XBOX_360)
        return valid_command(packet, PAD_FRAME_SIZE);
    if (packet[1] != xbox_360_header[1])
        return NULL;
    return valid_command(packet + sizeof(xbox_360_header),
                         PAD_FRAME_SIZE - sizeof(xbox_360_header));
}
