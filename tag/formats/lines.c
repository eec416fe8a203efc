#include "tag/formats/lines.h"

#include <string.h>

#include "base/bytes.h"

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

bool lines_next(struct lines *lines)
{
    while (lines->rest.length > 0) {
        const uint8_t *start = lines->rest.bytes;
        const uint8_t *newline = memchr(start, '\n', lines->rest.length);
        const uint8_t *end = newline != NULL ? newline + 1 : start + lines->rest.length;

        lines->rest = (struct source){end, lines->rest.length - (size_t)(end - start)};
        lines->number++;
        while (start < end && is_blank(*start))
            start++;
        while (start < end && is_blank(end[-1]))
            end--;
        if (start < end) {
            const size_t length = MIN((size_t)(end - start), sizeof(lines->text) - 1);

            memcpy(lines->text, start, length);
            lines->text[length] = '\0';
            return true;
        }
    }
    return false;
}
