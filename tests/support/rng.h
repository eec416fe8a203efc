/* Seeded random numbers: the same sequence on every machine. */
#ifndef TESTS_SUPPORT_RNG_H
#define TESTS_SUPPORT_RNG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {seed}. */
struct dice {
    uint64_t state;
};

unsigned dice_below(struct dice *dice, size_t limit);
bool dice_one_in(struct dice *dice, unsigned count);
uint8_t dice_byte(struct dice *dice);
void dice_fill(struct dice *dice, uint8_t *bytes, size_t length);

#endif
