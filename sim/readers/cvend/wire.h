/* The simulated cVEND's own framing. */
#ifndef SIM_READERS_CVEND_WIRE_H
#define SIM_READERS_CVEND_WIRE_H

#include "sim/model.h"

enum {
    CVEND_WIRE_BODY_MAX = 8000, /* what the simulated line can queue; a real reply may have 60 KB */
    CVEND_WIRE_FRAME_MAX = CVEND_WIRE_BODY_MAX + 11,
};

struct cvend_wire {
    uint8_t seq; /* one counter for replies, events and logs alike */
    size_t received;
    uint8_t input[CVEND_WIRE_FRAME_MAX];
};

/* `body` is valid until the next call of cvend_wire_take. */
struct cvend_wire_request {
    uint8_t seq, type;
    const uint8_t *body;
    size_t length;
};

/* Returns true, and fills `request`, when `byte` completes a valid frame. */
bool cvend_wire_take(struct cvend_wire *wire, uint8_t byte, struct cvend_wire_request *request);
void cvend_wire_send(struct cvend_wire *wire, struct sim_reader *reader, uint8_t reply_to,
                     uint8_t type, const uint8_t *body, size_t length);

#endif
