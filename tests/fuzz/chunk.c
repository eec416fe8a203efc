#include "tests/fuzz/chunk.h"

#include <string.h>

#include "tests/fuzz/fuzz.h"

void chunk_add(struct chunk *chunk, const uint8_t *bytes, size_t length)
{
    length = MIN(length, CHUNK_MAX - chunk->length);
    memcpy(chunk->bytes + chunk->length, bytes, length);
    chunk->length += length;
}

void require_same_under_split(decode_fn *decode, size_t piece_max, const uint8_t *bytes,
                              size_t length)
{
    const size_t piece = 1 + length % piece_max;
    struct chunk whole = {0}, split = {0};

    decode(bytes, length, piece_max, &whole);
    decode(bytes, length, piece, &split);
    REQUIRE(whole.length == split.length && memcmp(whole.bytes, split.bytes, whole.length) == 0,
            "pieces of %zu bytes give other frames", piece);
}
