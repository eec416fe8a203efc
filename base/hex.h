/* Bytes to hexadecimal text and back. */
#ifndef BASE_HEX_H
#define BASE_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The buffer size that hex_encode needs. */
#define HEX_SIZE(bytes) (2 * (bytes) + 1)

/* 0-15, or -1 for any other character. */
static inline int hex_digit(char character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    if (character >= 'A' && character <= 'F')
        return character - 'A' + 10;
    if (character >= 'a' && character <= 'f')
        return character - 'a' + 10;
    return -1;
}
/* Upper case without separators. Returns `out`. */
char *hex_encode(char *out, const uint8_t *bytes, size_t length);
/* Accepts either case, a leading 0x, and spaces, colons or dashes between bytes. */
bool hex_decode(const char *text, uint8_t *bytes, size_t capacity, size_t *length);
/* Like hex_decode, for exactly `length` bytes. */
bool hex_decode_exact(const char *text, uint8_t *bytes, size_t length);

#endif
