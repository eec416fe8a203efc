#include "base/json_scan.h"

#include <string.h>

#include "base/hex.h"
#include "base/text.h"

size_t json_span_length(struct json_span span)
{
    return (size_t)(span.end - span.start);
}

char json_span_peek(struct json_span span)
{
    if (span.start == span.end)
        return '\0';
    return *span.start;
}

/* Each skip_ function advances `text` past one token, and returns whether it found one. */

static bool skip_one(struct json_span *text, const char *choices)
{
    const bool found = json_span_peek(*text) != '\0' && strchr(choices, *text->start) != NULL;

    text->start += found;
    return found;
}

static bool skip_run(struct json_span *text, const char *choices)
{
    const char *before = text->start;

    while (skip_one(text, choices))
        continue;
    return text->start != before;
}

static void skip_blanks(struct json_span *text)
{
    skip_run(text, " \t\r\n");
}

static bool skip_word(struct json_span *text, const char *word)
{
    const size_t length = strlen(word);
    const bool found = json_span_length(*text) >= length && memcmp(text->start, word, length) == 0;

    text->start += found ? length : 0;
    return found;
}

static bool skip_number(struct json_span *text)
{
    static const char digits[] = "0123456789";

    skip_one(text, "-");
    if (!skip_one(text, "0") && !skip_run(text, digits))
        return false;
    if (skip_one(text, ".") && !skip_run(text, digits))
        return false;
    if (!skip_one(text, "eE"))
        return true;
    skip_one(text, "+-");
    return skip_run(text, digits);
}

static bool skip_escape(struct json_span *text)
{
    if (!skip_one(text, "u"))
        return skip_one(text, "\"\\/bfnrt");
    for (int i = 0; i < 4; i++, text->start++)
        if (hex_digit(json_span_peek(*text)) < 0)
            return false;
    return true;
}

static bool skip_string(struct json_span *text)
{
    if (!skip_one(text, "\""))
        return false;
    while (!skip_one(text, "\"")) {
        if ((unsigned char)json_span_peek(*text) < ' ')
            return false;
        if (*text->start++ == '\\' && !skip_escape(text))
            return false;
    }
    return true;
}

static bool skip_scalar(struct json_span *text)
{
    if (json_span_peek(*text) == '"')
        return skip_string(text);
    return skip_word(text, "true") || skip_word(text, "false") || skip_word(text, "null") ||
           skip_number(text);
}

static bool skip_mark(struct json_span *text, char mark)
{
    const char marks[] = {mark, '\0'};

    skip_blanks(text);
    return skip_one(text, marks);
}

static bool skip_name(struct json_span *text)
{
    skip_blanks(text);
    return skip_string(text) && skip_mark(text, ':');
}

static bool skip_value(struct json_span *text)
{
    char closers[JSON_DEPTH_MAX];
    size_t depth = 0;

    for (;;) {
        if (depth > 0 && closers[depth - 1] == '}' && !skip_name(text))
            return false;
        skip_blanks(text);

        const char closer = json_span_peek(*text) == '{' ? '}' : ']';
        if (skip_one(text, "{[")) {
            if (depth == JSON_DEPTH_MAX)
                return false;
            if (!skip_mark(text, closer)) {
                closers[depth++] = closer;
                continue;
            }
        } else if (!skip_scalar(text)) {
            return false;
        }
        while (depth > 0 && skip_mark(text, closers[depth - 1]))
            depth--;
        if (depth == 0 || !skip_mark(text, ','))
            return depth == 0;
    }
}

bool json_scan_validate(struct json_span *text)
{
    skip_blanks(text);

    struct json_span rest = *text;
    if (!text_is_utf8((const uint8_t *)text->start, json_span_length(*text)) || !skip_value(&rest))
        return false;
    text->end = rest.start;
    skip_blanks(&rest);
    return rest.start == rest.end;
}

bool json_scan_next(struct json_span *rest, struct json_span *item)
{
    skip_blanks(rest);
    if (!skip_one(rest, "[{,:"))
        return false;
    skip_blanks(rest);
    item->start = rest->start;

    const bool found = skip_value(rest);
    item->end = rest->start;
    return found;
}

bool json_scan_has_nul(struct json_span value)
{
    while (value.start < value.end) {
        if (skip_word(&value, "\\u0000"))
            return true;
        if (!skip_word(&value, "\\\\"))
            value.start++;
    }
    return false;
}
