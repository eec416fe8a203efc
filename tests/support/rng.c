#include "tests/support/rng.h"

/* Vigna's SplitMix64, for which neighbouring seeds give unrelated sequences. */
unsigned rng_below(struct rng *rng, size_t limit)
{
    uint64_t mixed = rng->state += UINT64_C(0x9E3779B97F4A7C15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return (unsigned)((mixed ^ mixed >> 31) % limit);
}

bool rng_one_in(struct rng *rng, unsigned count)
{
    return rng_below(rng, count) == 0;
}

uint8_t rng_byte(struct rng *rng)
{
    return (uint8_t)rng_below(rng, UINT8_MAX + 1);
}

void rng_fill(struct rng *rng, uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = rng_byte(rng);
}
