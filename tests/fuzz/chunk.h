/* Pieces of a byte stream. */
#ifndef TESTS_FUZZ_CHUNK_H
#define TESTS_FUZZ_CHUNK_H

#include <stddef.h>
#include <stdint.h>

enum {
    CHUNK_MAX = 8192,
};

struct chunk {
    size_t length;
    uint8_t bytes[CHUNK_MAX];
};

/* Appends the bytes, and drops those that do not fit. */
void chunk_add(struct chunk *chunk, const uint8_t *bytes, size_t length);

/* Feeds a decoder `piece` bytes at a time, and collects the frames that it finds. */
typedef void decode_fn(const uint8_t *bytes, size_t length, size_t piece, struct chunk *frames);

void require_same_under_split(decode_fn *decode, size_t piece_max, const uint8_t *bytes,
                              size_t length);

#endif
