/*
 * A strict JSON scanner that returns spans of the original text. cJSON rounds large numbers, cuts
 * strings at \u0000 and accepts much invalid JSON, so it can neither validate a message nor echo an
 * id exactly.
 */
#ifndef BASE_JSON_SCAN_H
#define BASE_JSON_SCAN_H

#include <stdbool.h>
#include <stddef.h>

enum {
    JSON_DEPTH_MAX = 16,
};

struct json_span {
    const char *start, *end;
};

size_t json_span_length(struct json_span span);
/* Returns the first character, which gives a value's type, or NUL for an empty span. */
char json_span_peek(struct json_span span);
/* Trims `*text`. Returns whether it is one RFC 8259 value, nested at most JSON_DEPTH_MAX deep. */
bool json_scan_validate(struct json_span *text);
/*
 * Iterates over a validated array or object; start with `*rest` set to all of it. For an object,
 * names and values alternate. Returns false at the end.
 */
bool json_scan_next(struct json_span *rest, struct json_span *item);
/* Whether a value that has been validated or parsed has \u0000 in one of its strings. */
bool json_scan_has_nul(struct json_span value);

#endif
