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

void line_put(struct line *line, nfcgw_time start, uint32_t baud, const uint8_t *bytes,
              size_t length)
{
    const size_t fitting = MIN(length, LINE_CAPACITY - line->count);

    line->free_at_ns = MAX(line->free_at_ns, start * NS_PER_US);
    for (size_t i = 0; i < fitting; i++) {
        if (line->paced)
            line->free_at_ns += byte_time_ns(baud);
        line->bytes[(line->oldest + line->count++) % LINE_CAPACITY] = (struct line_byte){
            .due = line->free_at_ns / NS_PER_US,
            .baud = baud,
            .value = bytes[i],
            .last = i + 1 == fitting,
        };
    }
}

void line_pause(struct line *line, nfcgw_time start, nfcgw_time duration)
{
    line->free_at_ns = MAX(line->free_at_ns, start * NS_PER_US) + duration * NS_PER_US;
}

bool line_take(struct line *line, nfcgw_time now, struct line_byte *byte)
{
    if (line->count == 0 || line->bytes[line->oldest].due > now)
        return false;
    *byte = line->bytes[line->oldest];
    line->oldest = (line->oldest + 1) % LINE_CAPACITY;
    line->count--;
    line->wire_time_ns += byte_time_ns(byte->baud);
    return true;
}

nfcgw_time line_next_due(const struct line *line)
{
    if (line->count == 0)
        return SIM_NEVER;

    /* Bytes travel in bursts, but the end of a frame is never kept waiting. */
    const nfcgw_time burst_end = line->bytes[line->oldest].due + MILLISECONDS(BURST_MS);
    for (size_t i = line->oldest;; i = (i + 1) % LINE_CAPACITY)
        if (line->bytes[i].last || line->bytes[i].due >= burst_end)
            return MIN(line->bytes[i].due, burst_end);
}

void line_clear(struct line *line)
{
    line->count = 0;
    line->free_at_ns = 0;
}

uint8_t line_heard_at(const struct line_byte *byte, uint32_t baud)
{
    /* A UART at the wrong rate mostly sees long runs of equal bits. */
    static const uint8_t garbage[] = {0x80, 0x00, 0xE0, 0xF8, 0xFE, 0x78, 0x1E};

    if (byte->baud == 0 || baud == 0 || byte->baud == baud)
        return byte->value;
    return garbage[byte->value % COUNT_OF(garbage)];
}

nfcgw_time line_free_at(const struct line *line)
{
    return line->free_at_ns / NS_PER_US;
}

nfcgw_time line_wire_time(const struct line *line)
{
    return line->wire_time_ns / NS_PER_US;
}
