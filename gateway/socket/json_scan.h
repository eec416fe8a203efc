/*
 * JSON as pieces of its text. cJSON rounds large numbers, cuts strings at \u0000 and accepts much
 * that is not JSON, so it can neither judge a message nor echo an id.
 */
#ifndef GATEWAY_SOCKET_JSON_SCAN_H
#define GATEWAY_SOCKET_JSON_SCAN_H

#include <stdbool.h>
#include <stddef.h>

enum {
    SPAN_DEPTH_MAX = 16,
};

struct span {
    const char *start, *end;
};

size_t span_length(struct span span);
/* Its first character, which tells the type of a value; NUL when it is empty. */
char span_kind(struct span span);
/* Trims `*text`. False unless it is one value as RFC 8259 has it, and no deeper than the limit. */
bool span_check(struct span *text);
/*
 * Walks a checked array or object, which `*rest` is at first. An object gives each name and then
 * its value. False at the end.
 */
bool span_next(struct span *rest, struct span *item);
/* Whether a checked value has \u0000 in one of its strings. */
bool span_has_nul(struct span value);

#endif
