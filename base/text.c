#include "base/text.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"

/* An output buffer. Each piece is appended whole, and nothing more once one did not fit. */
struct writer {
    char *next;
    size_t room;
};

static struct writer writer_start(char *out, size_t capacity)
{
    out[0] = '\0';
    return (struct writer){.next = out, .room = capacity - 1};
}

static void writer_put(struct writer *writer, const char *piece, size_t length)
{
    if (length > writer->room) {
        writer->room = 0;
        return;
    }
    memcpy(writer->next, piece, length);
    writer->next += length;
    writer->room -= length;
    *writer->next = '\0';
}

static bool is_surrogate(uint32_t code_point)
{
    return code_point >= 0xD800 && code_point <= 0xDFFF;
}

static void writer_put_character(struct writer *writer, uint32_t code_point)
{
    static const uint8_t lead[] = {[1] = 0x00, [2] = 0xC0, [3] = 0xE0, [4] = 0xF0};
    char encoded[UTF8_MAX];

    if (code_point == 0 || is_surrogate(code_point))
        code_point = REPLACEMENT_CHARACTER;

    const size_t size = 1U + (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    for (size_t i = size - 1; i > 0; i--) {
        encoded[i] = (char)(0x80 | (code_point & 0x3F));
        code_point >>= 6;
    }
    encoded[0] = (char)(lead[size] | code_point);
    writer_put(writer, encoded, size);
}

size_t utf8_decode(const uint8_t *bytes, size_t length, uint32_t *code_point)
{
    static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};

    if (length == 0)
        return 0;
    if (bytes[0] < 0x80) {
        *code_point = bytes[0];
        return 1;
    }
    size_t size = 2;
    if (bytes[0] >= 0xF0)
        size = 4;
    else if (bytes[0] >= 0xE0)
        size = 3;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || size > length)
        return 0;

    uint32_t value = bytes[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    if (value < smallest[size] || value > 0x10FFFF || is_surrogate(value))
        return 0;
    *code_point = value;
    return size;
}

bool text_is_utf8(const uint8_t *bytes, size_t length)
{
    uint32_t code_point = 0;

    for (size_t size = 0; length > 0; bytes += size, length -= size)
        if ((size = utf8_decode(bytes, length, &code_point)) == 0)
            return false;
    return true;
}

bool is_terminal_control(uint32_t code_point)
{
    return code_point < 0x20 || (code_point >= 0x7F && code_point <= 0x9F) ||
           (code_point >= 0x2028 && code_point <= 0x202E) ||
           (code_point >= 0x2066 && code_point <= 0x2069);
}

void text_escape(char *out, size_t capacity, const uint8_t *bytes, size_t length)
{
    struct writer writer = writer_start(out, capacity);

    for (size_t i = 0; i < length;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode(bytes + i, length - i, &code_point);

        if (size == 0 || is_terminal_control(code_point)) {
            char escape[sizeof("\\xFF")] = "\\x";

            hex_encode(escape + 2, &bytes[i++], 1);
            writer_put(&writer, escape, strlen(escape));
        } else {
            writer_put_character(&writer, code_point);
            i += size;
        }
    }
}

void text_format_escaped(char *out, size_t capacity, const char *format, va_list arguments)
{
    char plain[2 * NFCGW_MESSAGE_MAX];

    vsnprintf(plain, sizeof(plain), format, arguments);
    text_escape(out, capacity, (const uint8_t *)plain, strlen(plain));
}

void text_repair(char *out, size_t capacity, const uint8_t *bytes, size_t length)
{
    struct writer writer = writer_start(out, capacity);

    for (size_t i = 0; i < length;) {
        uint32_t code_point = REPLACEMENT_CHARACTER;
        const size_t size = utf8_decode(bytes + i, length - i, &code_point);

        writer_put_character(&writer, code_point);
        i += MAX(size, 1);
    }
}

void text_from_utf16(char *out, size_t capacity, const uint8_t *bytes, size_t length,
                     bool big_endian)
{
    uint16_t (*const load)(const uint8_t *) = big_endian ? load_be16 : load_le16;
    struct writer writer = writer_start(out, capacity);

    for (size_t i = 0; i + 2 <= length; i += 2) {
        uint32_t code_point = load(bytes + i);

        if ((code_point & 0xFC00) == 0xD800 && i + 4 <= length &&
            (load(bytes + i + 2) & 0xFC00) == 0xDC00) {
            i += 2;
            code_point = 0x10000 + ((code_point & 0x3FF) << 10 | (load(bytes + i) & 0x3FFU));
        }
        writer_put_character(&writer, code_point);
    }
    if (length % 2 != 0)
        writer_put_character(&writer, REPLACEMENT_CHARACTER);
}

bool text_copy(char *out, size_t capacity, const char *text)
{
    const size_t length = strlen(text);
    size_t kept = MIN(length, capacity - 1);

    while (kept > 0 && kept < length && ((uint8_t)text[kept] & 0xC0) == 0x80)
        kept--;
    memcpy(out, text, kept);
    out[kept] = '\0';
    return kept == length;
}

const char *text_or_null(const char *text)
{
    return text[0] != '\0' ? text : NULL;
}

bool text_to_number(const char *text, uint32_t max, uint32_t *number)
{
    const bool hex = text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
    const int base = hex ? 16 : 10;
    const char *digits = hex ? text + 2 : text;
    uint64_t value = 0;

    if (*digits == '\0')
        return false;
    for (; *digits != '\0'; digits++) {
        const int digit = hex_digit(*digits);

        if (digit < 0 || digit >= base)
            return false;
        value = value * (uint64_t)base + (uint64_t)digit;
        if (value > max)
            return false;
    }
    *number = (uint32_t)value;
    return true;
}
