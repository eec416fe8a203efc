/* One direction of a serial line: bytes wait here until the wire would have carried them. */
#ifndef SIM_WIRE_TIMING_H
#define SIM_WIRE_TIMING_H

#include "nfcgw_driver.h"

enum {
    WIRE_CAPACITY = 8192,
};

struct wire_byte {
    nfcgw_time due; /* when its stop bit ends */
    uint32_t baud;  /* the sender's rate; 0 when it has none */
    uint8_t value;
    bool last; /* the last byte of its wire_put call */
};

struct wire {
    bool paced;
    struct wire_byte bytes[WIRE_CAPACITY]; /* a ring buffer */
    size_t oldest, count;
    int64_t free_at_ns; /* in nanoseconds, so that rounding does not add up */
    int64_t wire_time_ns;
};

/* Queues bytes to go out from `start`, or once the wire is free. Excess bytes are lost. */
void wire_put(struct wire *wire, nfcgw_time start, uint32_t baud, const uint8_t *bytes,
              size_t length);
/* Keeps the wire idle for `duration`, from `start` or once it is free. */
void wire_pause(struct wire *wire, nfcgw_time start, nfcgw_time duration);
/* False when no byte is due. */
bool wire_take(struct wire *wire, nfcgw_time now, struct wire_byte *byte);
/* When to take bytes next; SIM_NEVER on an empty line. */
nfcgw_time wire_next_due(const struct wire *wire);
/* The time at which the last queued byte will have arrived. */
nfcgw_time wire_free_at(const struct wire *wire);
void wire_clear(struct wire *wire);
/* How long the wire needs for all the bytes taken so far, paced or not. */
nfcgw_time wire_busy_time(const struct wire *wire);

/* The value that a UART at this baud rate receives for the byte. */
uint8_t wire_received_at(const struct wire_byte *byte, uint32_t baud);

#endif
