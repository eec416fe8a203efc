#include "sim/readers/pcsc/frame.h"

#include <string.h>

#include "base/bytes.h"

enum {
    START = 0xA5,
    HEAD_SIZE = 3,
    SUM_SIZE = 2,
};

void ccid_append(struct ccid_message *message, const uint8_t *bytes, size_t length)
{
    const size_t fitting = MIN(length, sizeof(message->bytes) - message->length);

    memcpy(message->bytes + message->length, bytes, fitting);
    message->length += fitting;
}

void ccid_append_be16(struct ccid_message *message, uint16_t value)
{
    CCID_APPEND(message, (uint8_t)(value >> 8), (uint8_t)value);
}

static uint16_t sum_after_start(const uint8_t *frame, size_t end)
{
    unsigned sum = 0;

    for (size_t i = 1; i < end; i++)
        sum += frame[i];
    return (uint16_t)sum;
}

struct ccid_message ccid_frame(const struct ccid_message *message)
{
    struct ccid_message frame = {1, {START}};

    ccid_append_be16(&frame, (uint16_t)message->length);
    ccid_append(&frame, message->bytes, message->length);
    ccid_append_be16(&frame, sum_after_start(frame.bytes, frame.length));
    return frame;
}

bool ccid_unframe(struct ccid_message *input, uint8_t byte, struct ccid_message *message)
{
    ccid_append(input, &byte, 1);
    while (input->length >= HEAD_SIZE) {
        const size_t end = HEAD_SIZE + (size_t)load_be16(input->bytes + 1);
        const bool plausible = input->bytes[0] == START && end + SUM_SIZE <= sizeof(input->bytes);

        if (plausible && input->length < end + SUM_SIZE)
            return false;
        if (plausible && load_be16(input->bytes + end) == sum_after_start(input->bytes, end)) {
            message->length = 0;
            ccid_append(message, input->bytes + HEAD_SIZE, end - HEAD_SIZE);
            input->length -= end + SUM_SIZE;
            memmove(input->bytes, input->bytes + end + SUM_SIZE, input->length);
            return true;
        }
        memmove(input->bytes, input->bytes + 1, --input->length);
    }
    return false;
}
