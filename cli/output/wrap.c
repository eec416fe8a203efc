#include "cli/output/wrap.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

enum {
    INDENT = 2,
    FIRST_WIDE_CHARACTER = 0x1100,
};

/* A character that may be double-width counts as two columns. */
static size_t columns_of(const char *text, size_t length)
{
    size_t columns = 0;

    for (size_t i = 0; i < length;) {
        uint32_t code_point = 0;
        const size_t size = utf8_decode((const uint8_t *)text + i, length - i, &code_point);

        columns += code_point >= FIRST_WIDE_CHARACTER ? 2 : 1;
        i += MAX(size, 1);
    }
    return columns;
}

/* Messages give a command either in backquotes, or after a colon up to the end of the sentence. */
static bool starts_bare_command(const char *text, const char *word)
{
    static const char *const programs[] = {"nfcgw ", "sudo ", "systemctl ", "echo "};

    if (word - text < (ptrdiff_t)sizeof("nfcgw: ") || word[-2] != ':')
        return false;
    for (size_t i = 0; i < COUNT_OF(programs); i++)
        if (strncmp(word, programs[i], strlen(programs[i])) == 0)
            return true;
    return false;
}

/* The length of the word at `word`, or of the command that starts there. */
static size_t unbroken_length(const char *word, bool bare_command)
{
    const char *end = word;

    for (; *end != '\0'; end++) {
        const bool follows = end > word;
        const bool opens = *end == '`' || (*end == '\'' && follows && strchr("= ", end[-1]));
        const char *closing = opens ? strchr(end + 1, *end) : NULL;

        if (closing != NULL)
            end = closing;
        else if (*end == ' ' && (!bare_command || (follows && strchr(".;", end[-1]))))
            break;
    }
    return (size_t)(end - word);
}

void wrap_message(FILE *out, const char *text, size_t width)
{
    size_t used = 0;

    for (const char *word = text; *word != '\0';) {
        const size_t length = unbroken_length(word, starts_bare_command(text, word));
        const size_t columns = columns_of(word, length);

        if (used > 0 && used + 1 + columns > width) {
            fprintf(out, "\n%*s", INDENT, "");
            used = INDENT;
        } else if (used > 0) {
            fputc(' ', out);
            used++;
        }
        fwrite(word, 1, length, out);
        used += columns;
        word += length + (word[length] == ' ');
    }
    fputc('\n', out);
}
