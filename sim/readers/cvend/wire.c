#include "sim/readers/cvend/wire.h"

#include <string.h>

#include "base/bytes.h"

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

void cvend_wire_send(struct cvend_wire *wire, struct sim_reader *reader, uint8_t reply_to,
                     uint8_t type, const uint8_t *body, size_t length)
{
    if (++wire->seq == 0)
        wire->seq = 1;

    uint8_t frame[CVEND_WIRE_FRAME_MAX] = {START_BYTE, wire->seq, reply_to, type};
    store_be16(frame + 4, (uint16_t)length);
    frame[HEADER_SIZE - 1] = header_crc(frame);
    if (length > 0)
        memcpy(frame + HEADER_SIZE, body, length);
    store_le32(frame + HEADER_SIZE + length, body_crc(body, length));
    sim_send(reader, frame, HEADER_SIZE + length + (type >= FIRST_CHECKED_TYPE ? CRC_SIZE : 0));
}
