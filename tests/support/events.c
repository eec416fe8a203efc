#include "tests/support/events.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

const char *next_event(const char *file, int line, struct events *events, const char *name,
                       const struct sim_tag *tag)
{
    run_await_lines(events->run, ++events->taken);

    const char *rest = line_at(events->run->out, events->taken - 1);
    const char *event = text_printf("%.*s", (int)strcspn(rest, "\n"), rest);
    check_has(file, line, event, text_printf("{\"event\":\"%s\",", name));
    if (tag != NULL)
        check_text(file, line, json_at(event, "uid"), nfcgw_uid_format(&tag->uid).text);
    return event;
}

size_t children_of(pid_t parent, pid_t *children, size_t capacity)
{
    const char *list = text_of_file(text_printf("/proc/%d/task/%d/children", parent, parent));
    size_t count = 0;

    for (char *end = NULL; count < capacity; list = end) {
        children[count] = (pid_t)strtol(list, &end, 10);
        if (end == list)
            break;
        count++;
    }
    return count;
}

void pause_ms(unsigned milliseconds)
{
    sleep_until(nfcgw_now() + MILLISECONDS(milliseconds));
}

void await_files(const char *pattern, size_t count)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(60);

    for (size_t found = 0; found < count; pause_ms(2)) {
        glob_t files = {0};

        CHECKF(nfcgw_now() < until, "only %zu files match %s", found, pattern);
        glob(pattern, 0, NULL, &files);
        found = files.gl_pathc;
        globfree(&files);
    }
}
