#include "sim/readers/cvend/wire.h"

#include <string.h>

#include "base/bytes.h"

enum {
    MARK = 0xBC,
    HEAD = 7,
    TAIL = 4,
    FIRST_CHECKED_TYPE = 0x80,
};

/* Both checksums shift right and are not inverted at the end. */
static uint32_t remainder_of(uint32_t state, uint32_t polynomial, const uint8_t *bytes,
                             size_t length)
{
    for (size_t bit = 0; bit < 8 * length; bit++) {
        const bool feedback = ((state ^ (uint32_t)bytes[bit / 8] >> bit % 8) & 1) != 0;

        state = state >> 1 ^ (feedback ? polynomial : 0);
    }
    return state;
}

static uint8_t head_check(const uint8_t *head)
{
    return (uint8_t)remainder_of(0, 0x8C, head, HEAD - 1);
}

static uint32_t body_check(const uint8_t *body, size_t length)
{
    return remainder_of(UINT32_MAX, 0xEDB88320, body, length);
}

bool cvend_wire_take(struct cvend_wire *wire, uint8_t byte, struct cvend_wire_request *request)
{
    uint8_t *input = wire->input;

    input[wire->held++] = byte;
    if (wire->held < HEAD)
        return false;

    const size_t length = load_be16(input + 4);
    if (input[0] != MARK || input[HEAD - 1] != head_check(input) || length > CVEND_WIRE_BODY_MAX) {
        memmove(input, input + 1, --wire->held);
        return false;
    }

    const bool checked = input[3] >= FIRST_CHECKED_TYPE;
    if (wire->held < HEAD + length + (checked ? TAIL : 0))
        return false;
    wire->held = 0;
    *request = (struct cvend_wire_request){input[1], input[3], input + HEAD, length};
    return !checked || load_le32(input + HEAD + length) == body_check(input + HEAD, length);
}

void cvend_wire_send(struct cvend_wire *wire, struct sim_reader *reader, uint8_t reply_to,
                     uint8_t type, const uint8_t *body, size_t length)
{
    if (++wire->seq == 0)
        wire->seq = 1;

    uint8_t frame[CVEND_WIRE_FRAME_MAX] = {MARK, wire->seq, reply_to, type};
    store_be16(frame + 4, (uint16_t)length);
    frame[HEAD - 1] = head_check(frame);
    if (length > 0)
        memcpy(frame + HEAD, body, length);
    store_le32(frame + HEAD + length, body_check(body, length));
    sim_send(reader, frame, HEAD + length + (type >= FIRST_CHECKED_TYPE ? TAIL : 0));
}
