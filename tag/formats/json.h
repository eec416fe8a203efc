/* What the two JSON formats share. */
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
/* Parses the source. The caller deletes `*root`; `*end` is the text that follows it. */
enum nfcgw_status json_read_root(const struct parse *parse, cJSON **root, const char **end);
/* Fails unless only white space is left at `end`. */
enum nfcgw_status json_check_end(const struct parse *parse, const char *end);

#endif
