/*
 * Building JSON with cJSON, without a check after every member. Each call takes the address of its
 * container; when an allocation fails it frees the container and leaves NULL, which every later
 * call passes on. So a value is either whole or NULL.
 */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <cJSON.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Takes ownership of `value`, which may be NULL. `key` must outlive the object; it is NULL for an
 * array.
 */
void json_add(cJSON **container, const char *key, cJSON *value);
/* Repairs invalid UTF-8. A NULL `text` gives null. */
void json_add_text(cJSON **container, const char *key, const char *text);
/* A NULL `bytes` gives null. */
void json_add_hex(cJSON **container, const char *key, const uint8_t *bytes, size_t length);
void json_add_number(cJSON **container, const char *key, double number);
void json_add_bool(cJSON **container, const char *key, bool value);
/* Adds a copy of the member that `from` has under `key`, if it has one. */
void json_copy_member(cJSON **object, const char *key, const cJSON *from);

/* Prints one line, with all control characters escaped. The caller frees it. NULL gives NULL. */
char *json_print(const cJSON *value);
/* The same, and frees `value`. */
char *json_finish(cJSON *value);

/*
 * Returns NULL for invalid JSON and when memory runs out. Only the latter sets `*oom`. `end` may be
 * NULL, or receives the position where parsing stopped.
 */
cJSON *json_parse(const char *text, size_t length, const char **end, bool *oom);
/* NULL unless `object`, which may be NULL, has a string under this key. */
const char *json_text(const cJSON *object, const char *key);
/* The same, with `fallback` in place of NULL. */
const char *json_text_or(const cJSON *object, const char *key, const char *fallback);
/* Whether `object`, which may be NULL, has this string, or true, under this key. */
bool json_has_text(const cJSON *object, const char *key, const char *wanted);
bool json_is_true(const cJSON *object, const char *key);

#endif
