#include "sim/wire_timing.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/model.h"

enum {
    BITS_PER_BYTE = 10, /* 8N1 */
    NS_PER_US = 1000,
    BURST_MS = 1, /* a USB bridge hands bytes over about this often */
};

static int64_t byte_time_ns(uint32_t baud)
{
    return baud != 0 ? BITS_PER_BYTE * SECONDS(1) * NS_PER_US / baud : 0;
}

void wire_put(struct wire *wire, nfcgw_time start, uint32_t baud, const uint8_t *bytes,
              size_t length)
{
    const size_t fitting = MIN(length, WIRE_CAPACITY - wire->count);

    wire->free_at_ns = MAX(wire->free_at_ns, start * NS_PER_US);
    for (size_t i = 0; i < fitting; i++) {
        if (wire->paced)
            wire->free_at_ns += byte_time_ns(baud);
        wire->bytes[(wire->oldest + wire->count++) % WIRE_CAPACITY] = (struct wire_byte){
            .due = wire->free_at_ns / NS_PER_US,
            .baud = baud,
            .value = bytes[i],
            .last = i + 1 == fitting,
        };
    }
}

void wire_pause(struct wire *wire, nfcgw_time start, nfcgw_time duration)
{
    wire->free_at_ns = MAX(wire->free_at_ns, start * NS_PER_US) + duration * NS_PER_US;
}

bool wire_take(struct wire *wire, nfcgw_time now, struct wire_byte *byte)
{
    if (wire->count == 0 || wire->bytes[wire->oldest].due > now)
        return false;
    *byte = wire->bytes[wire->oldest];
    wire->oldest = (wire->oldest + 1) % WIRE_CAPACITY;
    wire->count--;
    wire->wire_time_ns += byte_time_ns(byte->baud);
    return true;
}

nfcgw_time wire_next_due(const struct wire *wire)
{
    if (wire->count == 0)
        return SIM_NEVER;

    /* Deliver bytes in bursts, but never delay the last byte of a frame. */
    const nfcgw_time burst_end = wire->bytes[wire->oldest].due + MILLISECONDS(BURST_MS);
    for (size_t i = wire->oldest;; i = (i + 1) % WIRE_CAPACITY)
        if (wire->bytes[i].last || wire->bytes[i].due >= burst_end)
            return MIN(wire->bytes[i].due, burst_end);
}

void wire_clear(struct wire *wire)
{
    wire->count = 0;
    wire->free_at_ns = 0;
}

uint8_t wire_received_at(const struct wire_byte *byte, uint32_t baud)
{
    /* A UART at the wrong rate mostly sees long runs of equal bits. */
    static const uint8_t garbage[] = {0x80, 0x00, 0xE0, 0xF8, 0xFE, 0x78, 0x1E};

    if (byte->baud == 0 || baud == 0 || byte->baud == baud)
        return byte->value;
    return garbage[byte->value % COUNT_OF(garbage)];
}

nfcgw_time wire_free_at(const struct wire *wire)
{
    return wire->free_at_ns / NS_PER_US;
}

nfcgw_time wire_busy_time(const struct wire *wire)
{
    return wire->wire_time_ns / NS_PER_US;
}
