/* Messages on the pty: A5, the length (2), the message, and the sum of those last two parts (2). */
#ifndef SIM_READERS_PCSC_FRAME_H
#define SIM_READERS_PCSC_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    CCID_MESSAGE_MAX = 336,
};

struct ccid_message {
    size_t length;
    uint8_t bytes[CCID_MESSAGE_MAX];
};

/* These drop what does not fit. */
void ccid_append(struct ccid_message *message, const uint8_t *bytes, size_t length);
void ccid_append_be16(struct ccid_message *message, uint16_t value);
#define CCID_APPEND(message, ...)                                                                  \
    ccid_append(message, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))

struct ccid_message ccid_frame(const struct ccid_message *message);
/* Adds a byte to `input`. Returns true, and the message, if it ends a valid frame. */
bool ccid_unframe(struct ccid_message *input, uint8_t byte, struct ccid_message *message);

#endif
