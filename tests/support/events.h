/* Reading the events of a running `watch` or `serve`, one by one. */
#ifndef TESTS_SUPPORT_EVENTS_H
#define TESTS_SUPPORT_EVENTS_H

#include "tests/support/sim_fixture.h"

struct events {
    struct run *run;
    size_t taken;
};

/* Returns the next line, after checking its `event` and, unless `tag` is NULL, its `uid`. */
#define NEXT_EVENT(events, name, tag) next_event(__FILE__, __LINE__, events, name, tag)
const char *next_event(const char *file, int line, struct events *events, const char *name,
                       const struct sim_tag *tag);

/* Stores the ids of the child processes of `parent`, and returns their number. */
size_t children_of(pid_t parent, pid_t *children, size_t capacity);
void pause_ms(unsigned milliseconds);
/* Waits until at least `count` files match the glob pattern. */
void await_files(const char *pattern, size_t count);

#endif
