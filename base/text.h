/*
 * Turns untrusted bytes into safe text. Output is always NUL-terminated, and is truncated only
 * between characters.
 */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdarg.h>

#include "nfcgw_driver.h"

enum {
    UTF8_MAX = 4,
    REPLACEMENT_CHARACTER = 0xFFFD,
};

/* The length of the character at `bytes`, or 0 when it is not valid UTF-8. */
size_t utf8_decode(const uint8_t *bytes, size_t length, uint32_t *code_point);
bool text_is_utf8(const uint8_t *bytes, size_t length);
/* Whether this is a control character, a line separator or a change of writing direction. */
bool is_terminal_control(uint32_t code_point);

/* For a terminal: controls, direction overrides and invalid bytes become \xNN. Needs 4n+1 bytes. */
void text_escape(char *out, size_t capacity, const uint8_t *bytes, size_t length);
void text_format_escaped(char *out, size_t capacity, const char *format, va_list arguments)
    NFCGW_PRINTF(3, 0);
/* For JSON: invalid bytes and NUL become U+FFFD. Needs 3n+1 bytes. */
void text_repair(char *out, size_t capacity, const uint8_t *bytes, size_t length);
/* Like text_repair, from UTF-16 without a byte-order mark. Needs 3n/2+4 bytes. */
void text_from_utf16(char *out, size_t capacity, const uint8_t *bytes, size_t length,
                     bool big_endian);

/* False when `text` was truncated. */
bool text_copy(char *out, size_t capacity, const char *text);
/* NULL for an empty `text`, and otherwise `text`. */
const char *text_or_null(const char *text);
/* A whole decimal or 0x-hex number, no larger than `max`. A leading zero does not mean octal. */
bool text_to_number(const char *text, uint32_t max, uint32_t *number);

#endif
