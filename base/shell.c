#include "base/shell.h"

#include <string.h>

#include "base/text.h"

static const char unquoted[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
                               "_-+.,/:@";

void shell_print_quoted(FILE *out, const char *text)
{
    const size_t length = strlen(text);

    if (length > 0 && strspn(text, unquoted) == length) {
        fputs(text, out);
        return;
    }
    fputc('\'', out);
    for (size_t at = 0; at < length;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode((const uint8_t *)text + at, length - at, &code_point);

        if (size == 0 || is_terminal_control(code_point)) {
            fprintf(out, "'$'\\x%02X''", (uint8_t)text[at++]);
        } else if (code_point == '\'') {
            fputs("'\\''", out);
            at++;
        } else {
            fwrite(text + at, 1, size, out);
            at += size;
        }
    }
    fputc('\'', out);
}
