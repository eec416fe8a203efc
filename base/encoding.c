#include "base/encoding.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    FIRST_NONCHARACTER = 0xFFFE,
    DOS_END_OF_FILE = 0x1A,
    ESCAPE = 0x1B,
    ASCII_END = 0x80,
};

/* ESC does not count as binary: text copied from a terminal may hold escape sequences. */
static bool is_control(unsigned unit)
{
    return unit < ' ' && unit != ESCAPE && (unit < '\t' || unit > '\r');
}

/* A byte-order mark alone proves nothing: a UID or a key may start with the same bytes. */
static bool is_utf16(const uint8_t *bytes, size_t length, uint16_t (*load)(const uint8_t *))
{
    size_t ascii = 0;

    if (length < 2 || length % 2 != 0)
        return false;
    for (size_t i = 0; i < length; i += 2) {
        const uint16_t unit = load(bytes + i);

        if (is_control(unit) || unit >= FIRST_NONCHARACTER)
            return false;
        ascii += unit < ASCII_END;
    }
    if (load(bytes) == BYTE_ORDER_MARK)
        return ascii > 0 || length == 2;
    return ascii > length / 4;
}

/* UTF-8, or mostly ASCII with some letters of a code page. */
static bool is_narrow_text(const uint8_t *bytes, size_t length)
{
    static const uint8_t erased[] = {0xFF, 0xFF, 0xFF};
    size_t ascii = 0;

    for (size_t i = 0; i < length; i++) {
        if (is_control(bytes[i]))
            return false;
        ascii += bytes[i] < ASCII_END;
    }
    return ascii == length || text_is_utf8(bytes, length) ||
           (ascii > length / 2 && memmem(bytes, length, erased, sizeof(erased)) == NULL);
}

/* Normalises the text in place, as encoding_decode describes. Returns the new length. */
static size_t normalise(char *text)
{
    const char *in = text;
    char *out = text;

    while (in[0] == UTF8_MARK[0] && in[1] == UTF8_MARK[1] && in[2] == UTF8_MARK[2])
        in += strlen(UTF8_MARK);
    for (; *in != '\0'; in++) {
        if (*in != '\r')
            *out++ = *in;
        else if (in[1] != '\n')
            *out++ = '\n';
    }
    *out = '\0';
    return (size_t)(out - text);
}

enum nfcgw_status encoding_decode(struct contents *text, const uint8_t *bytes, size_t length,
                                  struct nfcgw_error *error)
{
    const size_t narrow_length = length - (length > 0 && bytes[length - 1] == DOS_END_OF_FILE);
    const bool narrow = is_narrow_text(bytes, narrow_length);
    const bool big_endian = !narrow && is_utf16(bytes, length, load_be16);

    *text = (struct contents){0};
    if (!narrow && !big_endian && !is_utf16(bytes, length, load_le16))
        return NFCGW_OK;

    const size_t capacity = narrow ? length + 1 : 3 * length / 2 + UTF8_MAX;
    char *decoded = malloc(capacity);
    if (decoded == NULL)
        return FAIL_MEMORY(error);
    if (narrow) {
        if (narrow_length > 0)
            memcpy(decoded, bytes, narrow_length);
        decoded[narrow_length] = '\0';
    } else {
        text_from_utf16(decoded, capacity, bytes, length, big_endian);
    }
    *text = (struct contents){(uint8_t *)decoded, normalise(decoded)};
    return NFCGW_OK;
}

/* The length of the terminal's control sequence, such as a colour, that starts here; or 0. */
static size_t escape_length(const char *text)
{
    if (text[0] != ESCAPE || text[1] != '[')
        return 0;

    const size_t length = 2 + strspn(text + 2, "0123456789;:?");
    return text[length] >= '@' && text[length] <= '~' ? length + 1 : length;
}

/* The length of the line that starts here if it is a Markdown fence; otherwise 0. */
static size_t fence_length(const char *line)
{
    const char *start = line + strspn(line, " \t");
    const size_t marks = strspn(start, "`~");
    const char *end = start + marks + strspn(start + marks, "abcdefghijklmnopqrstuvwxyz");

    if (marks < strlen("```"))
        return 0;
    /* If more than the name of a language follows, it is the first line of the text. */
    return (size_t)((*end == '\n' || *end == '\0' ? end : start + marks) - line);
}

/* What word processors and web pages put in place of ASCII. No replacement is longer. */
static const struct lookalike {
    const char *typeset, *plain;
    bool is_utf8; /* otherwise Windows-1252 */
} lookalikes[] = {
    {"\u00A0", " ", true}, {"\u2007", " ", true}, {"\u2009", " ", true}, {"\u202F", " ", true},
    {"\u200B", "", true},  {"\u2011", "-", true}, {"\u2013", "-", true}, {"\u2014", "--", true},
    {"\u2212", "-", true}, {"\xA0", " ", false},  {"\x96", "-", false},
};

static const struct lookalike *lookalike_at(const char *text, bool is_utf8)
{
    if ((uint8_t)*text < ASCII_END)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(lookalikes); i++)
        if (lookalikes[i].is_utf8 == is_utf8 &&
            strncmp(text, lookalikes[i].typeset, strlen(lookalikes[i].typeset)) == 0)
            return &lookalikes[i];
    return NULL;
}

void encoding_clean_pasted(struct contents *text)
{
    const bool is_utf8 = text_is_utf8(text->bytes, text->length);
    const char *in = (const char *)text->bytes;
    char *out = (char *)text->bytes;
    bool line_start = true, quoted = false;

    while (*in != '\0') {
        const struct lookalike *lookalike = lookalike_at(in, is_utf8);
        const size_t skipped = MAX(escape_length(in), line_start ? fence_length(in) : 0);

        line_start = *in == '\n';
        quoted = !line_start && quoted != (*in == '"');
        if (skipped > 0) {
            in += skipped;
        } else if (quoted && in[0] == '\\' && (in[1] == '"' || in[1] == '\\')) {
            *out++ = *in++;
            *out++ = *in++;
        } else if (lookalike != NULL && !quoted) {
            out = mempcpy(out, lookalike->plain, strlen(lookalike->plain));
            in += strlen(lookalike->typeset);
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
    text->length = (size_t)(out - (char *)text->bytes);
}

unsigned encoding_last_line(const uint8_t *bytes, size_t length)
{
    unsigned line = 1;

    for (size_t i = 0; i < length && !is_control(bytes[i]); i++)
        line += bytes[i] == '\n';
    return line;
}
