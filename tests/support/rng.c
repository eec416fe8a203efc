#include "tests/support/rng.h"

/* Vigna's SplitMix64, for which neighbouring seeds give unrelated sequences. */
unsigned dice_below(struct dice *dice, size_t limit)
{
    uint64_t mixed = dice->state += UINT64_C(0x9E3779B97F4A7C15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return (unsigned)((mixed ^ mixed >> 31) % limit);
}

bool dice_one_in(struct dice *dice, unsigned count)
{
    return dice_below(dice, count) == 0;
}

uint8_t dice_byte(struct dice *dice)
{
    return (uint8_t)dice_below(dice, UINT8_MAX + 1);
}

void dice_fill(struct dice *dice, uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = dice_byte(dice);
}
