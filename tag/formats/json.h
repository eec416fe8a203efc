/* What the JSON formats share, and finding the JSON dumps in a text. */
#ifndef TAG_FORMATS_JSON_H
#define TAG_FORMATS_JSON_H

#include <cJSON.h>

#include "tag/formats/parse.h"

/* The key may be in either case. NULL when it is missing or null. */
const cJSON *json_member(const cJSON *object, const char *key);
/* The text of a string, or "" for any other value. */
const char *json_string(const cJSON *value);
/* Decodes a member of exactly `length` bytes in hex. Leaves `bytes` alone if it is missing. */
enum nfcgw_status json_member_hex(const struct parse *parse, const cJSON *object, const char *key,
                                  uint8_t *bytes, size_t length);
enum nfcgw_status json_fail_member(const struct parse *parse, const char *key, const char *wanted);

/* Where JSON starts: on the first line, or on the second after a title. NULL for other text. */
const char *json_find_start(struct source text);

/* Where the first dump starts, if nfcgw wrote several in a row or as a list; otherwise NULL. */
const char *several_first(struct source text);
/* Takes the dump at `*rest`, well formed or not, and steps past it. False at the end. */
bool several_next(const char **rest, struct source *dump);

#endif
