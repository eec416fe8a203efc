#include "tag/formats/several.h"

#include <string.h>

#include "tag/formats/json.h"
#include "tag/report.h"

#define SPACE      " \t\n"
#define DUMP_START "{\"format\""

/* A line that starts a new dump ends the object too, so one cut short does not hide the next. */
static const char *object_end(const char *text)
{
    bool quoted = false;
    int depth = 0;

    for (; *text != '\0'; text++) {
        if (*text == '\n' && strncmp(text + 1, DUMP_START, strlen(DUMP_START)) == 0)
            break;
        if (quoted && *text == '\\' && text[1] != '\0')
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted && *text == '{')
            depth++;
        else if (!quoted && *text == '}' && --depth == 0)
            return text + 1;
    }
    return text;
}

const char *several_first(struct source text)
{
    const char *start = json_find_start(text);

    if (start == NULL || strstr(start, REPORT_FORMAT) == NULL)
        return NULL;
    if (*start == '[')
        return start + 1;

    const char *end = object_end(start);
    return end[strspn(end, SPACE)] == '{' ? start : NULL;
}

bool several_next(const char **rest, struct source *dump)
{
    const char *start = *rest + strspn(*rest, SPACE ",]");

    *rest = object_end(start);
    *dump = (struct source){(const uint8_t *)start, (size_t)(*rest - start)};
    return dump->length > 0;
}
