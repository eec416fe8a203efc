/* One direction of a serial line: bytes wait here until the wire would have carried them. */
#ifndef SIM_WIRE_TIMING_H
#define SIM_WIRE_TIMING_H

#include "nfcgw_driver.h"

enum {
    LINE_CAPACITY = 8192,
};

struct line_byte {
    nfcgw_time due; /* when its stop bit ends */
    uint32_t baud;  /* the sender's rate; 0 when it has none */
    uint8_t value;
    bool last; /* of the bytes that were sent together */
};

struct line {
    bool paced;
    struct line_byte bytes[LINE_CAPACITY]; /* a ring */
    size_t oldest, count;
    int64_t free_at_ns; /* in nanoseconds, so that rounding does not add up */
    int64_t wire_time_ns;
};

/* Sends from `start`, or once the line is free. Bytes that find no room are lost. */
void line_put(struct line *line, nfcgw_time start, uint32_t baud, const uint8_t *bytes,
              size_t length);
/* Keeps the line quiet for a while from `start`, or once it is free. */
void line_pause(struct line *line, nfcgw_time start, nfcgw_time duration);
/* False when no byte is due. */
bool line_take(struct line *line, nfcgw_time now, struct line_byte *byte);
/* When to take bytes next; SIM_NEVER on an empty line. */
nfcgw_time line_next_due(const struct line *line);
/* When the last byte that was put is through. */
nfcgw_time line_free_at(const struct line *line);
void line_clear(struct line *line);
/* How long the wire needs for all the bytes taken so far, paced or not. */
nfcgw_time line_wire_time(const struct line *line);

/* What a receiver at this rate makes of the byte. */
uint8_t line_heard_at(const struct line_byte *byte, uint32_t baud);

#endif
