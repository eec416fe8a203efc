/*
 * JSON as pieces of its text. cJSON rounds large numbers, cuts strings at \u0000 and accepts much
 * that is not JSON, so it can neither judge a message nor echo an id.
 */
#ifndef GATEWAY_SOCKET_JSON_SCAN_H
#define GATEWAY_SOCKET_JSON_SCAN_H

#include <stdbool.h>
#include <stddef.h>

enum {
    JSON_DEPTH_MAX = 16,
};

struct json_span {
    const char *start, *end;
};

size_t json_span_length(struct json_span span);
/* Its first character, which tells the type of a value; NUL when it is empty. */
char json_span_peek(struct json_span span);
/* Trims `*text`. False unless it is one value as RFC 8259 has it, and no deeper than the limit. */
bool json_scan_validate(struct json_span *text);
/*
 * Walks a checked array or object, which `*rest` is at first. An object gives each name and then
 * its value. False at the end.
 */
bool json_scan_next(struct json_span *rest, struct json_span *item);
/* Whether a checked value has \u0000 in one of its strings. */
bool json_scan_has_nul(struct json_span value);

#endif
