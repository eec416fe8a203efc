#include "cli/view/view.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"

enum {
    TEXT_MAX = 16384, /* enough for a whole tag in which every byte is escaped */
    FIELD_COLUMN = 10,
    ENTRY_INDENT = 2,
    ENTRY_COLUMN = 28,
    FIRST_WIDE_CHARACTER = 0x1100,
};

static const char *const style_codes[] = {
    [STYLE_STRONG] = "\033[1m",
    [STYLE_FAINT] = "\033[2m",
    [STYLE_GOOD] = "\033[1;32m",
    [STYLE_WARNING] = "\033[33m",
};

/* Like text_format_escaped, whose buffer is sized for messages and would cut a long NDEF record. */
NFCGW_PRINTF(2, 0)
static void format_escaped(char out[TEXT_MAX], const char *format, va_list arguments)
{
    char plain[TEXT_MAX / 4];

    vsnprintf(plain, sizeof(plain), format, arguments);
    text_escape(out, TEXT_MAX, (const uint8_t *)plain, strlen(plain));
}

NFCGW_PRINTF(3, 0)
static void print_styled(const struct view *view, enum style style, const char *format,
                         va_list arguments)
{
    char text[TEXT_MAX];

    format_escaped(text, format, arguments);
    if (view->color && style != STYLE_PLAIN)
        fprintf(view->out, "%s%s\033[0m", style_codes[style], text);
    else
        fputs(text, view->out);
}

void view_span(const struct view *view, enum style style, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_styled(view, style, format, arguments);
    va_end(arguments);
}

void view_line(const struct view *view, enum style style, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_styled(view, style, format, arguments);
    va_end(arguments);
    fputc('\n', view->out);
}

void view_heading(const struct view *view, const char *text)
{
    fputc('\n', view->out);
    view_line(view, STYLE_STRONG, "%s", text);
}

/*
 * Returns how many bytes of `text` fit in `columns`, breaking at a space if possible. A character
 * that may be double-width counts as two columns.
 */
static size_t fitting_length(const char *text, size_t columns)
{
    const size_t total = strlen(text);
    size_t length = 0;
    size_t last_space = 0;

    for (size_t used = 0; length < total;) {
        uint32_t code_point = 0;
        const size_t size =
            utf8_decode((const uint8_t *)text + length, total - length, &code_point);

        if (code_point == ' ')
            last_space = length;
        used += code_point >= FIRST_WIDE_CHARACTER ? 2 : 1;
        if (used > columns)
            return last_space > 0 ? last_space : length;
        length += MAX(size, 1);
    }
    return total;
}

/*
 * Prints escaped text, wrapped and indented to `column`. The current line already has `used`
 * columns.
 */
static void wrap(const struct view *view, size_t used, size_t column, const char *text)
{
    if (used > 0 && used >= column) {
        fputc('\n', view->out);
        used = 0;
    }
    do {
        const size_t length = fitting_length(text, VIEW_WIDTH - column);

        fprintf(view->out, "%*s%.*s\n", (int)(column - used), "", (int)length, text);
        text += length + (text[length] == ' ');
        used = 0;
    } while (*text != '\0');
}

void view_paragraph(const struct view *view, const char *format, ...)
{
    char text[TEXT_MAX];
    va_list arguments;

    va_start(arguments, format);
    format_escaped(text, format, arguments);
    va_end(arguments);
    wrap(view, 0, 0, text);
}

void view_field(const struct view *view, const char *label, const char *format, ...)
{
    char text[TEXT_MAX];
    va_list arguments;

    va_start(arguments, format);
    format_escaped(text, format, arguments);
    va_end(arguments);
    view_span(view, STYLE_FAINT, "%s", label);
    wrap(view, strlen(label), FIELD_COLUMN, text);
}

void view_entry(const struct view *view, const char *term, const char *meaning)
{
    char text[TEXT_MAX];

    text_escape(text, sizeof(text), (const uint8_t *)meaning, strlen(meaning));
    view_span(view, STYLE_PLAIN, "%*s%s", ENTRY_INDENT, "", term);
    wrap(view, ENTRY_INDENT + strlen(term), ENTRY_COLUMN, text);
}

void view_record(const struct view *view, const cJSON *object)
{
    const cJSON *member = NULL;

    cJSON_ArrayForEach (member, object) {
        if (cJSON_IsString(member))
            view_field(view, member->string, "%s", member->valuestring);
        else if (cJSON_IsNumber(member))
            view_field(view, member->string, "%.15g", member->valuedouble);
        else if (cJSON_IsBool(member))
            view_field(view, member->string, "%s", cJSON_IsTrue(member) ? "yes" : "no");
    }
}
