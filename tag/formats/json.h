/* What the two JSON formats share. */
#ifndef TAG_FORMATS_JSON_H
#define TAG_FORMATS_JSON_H

#include <cJSON.h>

#include "tag/formats/format.h"

/* The key may be in either case. NULL when it is missing or null. */
const cJSON *json_member(const cJSON *object, const char *key);
/* Empty for anything but a string. */
const char *json_string(const cJSON *value);
/* Leaves `bytes` alone when there is no such member. */
enum nfcgw_status member_hex(const struct parse *parse, const cJSON *object, const char *key,
                             uint8_t *bytes, size_t length);
enum nfcgw_status fail_member(const struct parse *parse, const char *key, const char *wanted);

enum nfcgw_status parse_native(struct parse *parse, const cJSON *root);
enum nfcgw_status parse_proxmark_json(struct parse *parse, const cJSON *root);

#endif
