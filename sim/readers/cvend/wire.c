/* The simulated cVEND's own framing, and the replies and events that it sends to the host. */
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/cvend/firmware.h"

enum {
    START_BYTE = 0xBC,
    HEADER_SIZE = 7,
    CRC_SIZE = 4,
    FIRST_CHECKED_TYPE = 0x80,
};

/* Both checksums shift right and are not inverted at the end. */
static uint32_t crc_of(uint32_t state, uint32_t polynomial, const uint8_t *bytes, size_t length)
{
    for (size_t bit = 0; bit < 8 * length; bit++) {
        const bool feedback = ((state ^ (uint32_t)bytes[bit / 8] >> bit % 8) & 1) != 0;

        state = state >> 1 ^ (feedback ? polynomial : 0);
    }
    return state;
}

static uint8_t header_crc(const uint8_t *head)
{
    return (uint8_t)crc_of(0, 0x8C, head, HEADER_SIZE - 1);
}

static uint32_t body_crc(const uint8_t *body, size_t length)
{
    return crc_of(UINT32_MAX, 0xEDB88320, body, length);
}

bool cvend_wire_take(struct cvend_wire *wire, uint8_t byte, struct cvend_wire_request *request)
{
    uint8_t *input = wire->input;

    input[wire->received++] = byte;
    if (wire->received < HEADER_SIZE)
        return false;

    const size_t length = load_be16(input + 4);
    if (input[0] != START_BYTE || input[HEADER_SIZE - 1] != header_crc(input) ||
        length > CVEND_WIRE_BODY_MAX) {
        memmove(input, input + 1, --wire->received);
        return false;
    }

    const bool checked = input[3] >= FIRST_CHECKED_TYPE;
    if (wire->received < HEADER_SIZE + length + (checked ? CRC_SIZE : 0))
        return false;
    wire->received = 0;
    *request = (struct cvend_wire_request){input[1], input[3], input + HEADER_SIZE, length};
    return !checked ||
           load_le32(input + HEADER_SIZE + length) == body_crc(input + HEADER_SIZE, length);
}

static void send_frame(struct firmware *firmware, uint8_t reply_to, uint8_t type,
                       const uint8_t *body, size_t length)
{
    if (++firmware->wire.seq == 0)
        firmware->wire.seq = 1;

    uint8_t frame[CVEND_WIRE_FRAME_MAX] = {START_BYTE, firmware->wire.seq, reply_to, type};
    store_be16(frame + 4, (uint16_t)length);
    frame[HEADER_SIZE - 1] = header_crc(frame);
    if (length > 0)
        memcpy(frame + HEADER_SIZE, body, length);
    store_le32(frame + HEADER_SIZE + length, body_crc(body, length));
    sim_send(&firmware->reader, frame,
             HEADER_SIZE + length + (type >= FIRST_CHECKED_TYPE ? CRC_SIZE : 0));
}

void firmware_send_event(struct firmware *firmware, enum message type, const uint8_t *body,
                         size_t length)
{
    send_frame(firmware, 0, (uint8_t)type, body, length);
}

static void send_extra_events(struct firmware *firmware)
{
    static const uint8_t heartbeat[2] = {0};
    static const uint8_t log[] = "\x03"
                                 "06:48:08 Error: feclr_transceive() failed\n";
    static const uint8_t emv_status[] = {0x05, 0xFF, 0xFE, 0xE0, 0x04, 0x00};

    firmware_send_event(firmware, HEARTBEAT, heartbeat, sizeof(heartbeat));
    firmware_send_event(firmware, LOG, log, sizeof(log));
    firmware_send_event(firmware, EMV_STATUS, emv_status, sizeof(emv_status));
}

void firmware_reply(struct firmware *firmware, const struct cvend_wire_request *request,
                    const uint8_t *body, size_t length)
{
    if (firmware->quirks.sends_extra_events)
        send_extra_events(firmware);
    send_frame(firmware, request->seq, (uint8_t)(request->type + 1), body, length);
}
