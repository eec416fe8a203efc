#include "base/hex.h"

#include <string.h>

char *hex_encode(char *out, const uint8_t *bytes, size_t length)
{
    static const char digits[] = "0123456789ABCDEF";

    for (size_t i = 0; i < length; i++) {
        out[2 * i] = digits[bytes[i] >> 4];
        out[2 * i + 1] = digits[bytes[i] & 0x0F];
    }
    out[2 * length] = '\0';
    return out;
}

bool hex_decode(const char *text, uint8_t *bytes, size_t capacity, size_t *length)
{
    static const char separators[] = " \t:-";

    *length = 0;
    text += strspn(text, separators);
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X'))
        text += 2;
    while (*text != '\0') {
        const int high = hex_digit(text[0]);
        const int low = hex_digit(text[1]);

        if (high < 0 || low < 0 || *length == capacity)
            return false;
        bytes[(*length)++] = (uint8_t)(high << 4 | low);
        text += 2 + strspn(text + 2, separators);
    }
    return true;
}

bool hex_decode_exact(const char *text, uint8_t *bytes, size_t length)
{
    size_t decoded = 0;

    return hex_decode(text, bytes, length, &decoded) && decoded == length;
}
