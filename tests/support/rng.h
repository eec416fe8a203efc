/* Seeded random numbers: the same sequence on every machine. */
#ifndef TESTS_SUPPORT_RNG_H
#define TESTS_SUPPORT_RNG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Initialise it with {seed}. */
struct rng {
    uint64_t state;
};

unsigned rng_below(struct rng *rng, size_t limit);
bool rng_one_in(struct rng *rng, unsigned count);
uint8_t rng_byte(struct rng *rng);
void rng_fill(struct rng *rng, uint8_t *bytes, size_t length);

#endif
