#include "core/read/keys.h"

#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/error.h"
#include "base/file.h"
#include "base/hex.h"
#include "base/text.h"
#include "tag/formats/lines.h"

#define KEY_SIZES "12 hex digits for Classic, 32 for Ultralight C or 8 for a password"

struct key {
    uint8_t length;
    uint8_t bytes[NFCGW_ULTRALIGHT_KEY_SIZE];
};

struct nfcgw_keys {
    struct key *items;
    size_t count, capacity;
    struct nfcgw_error warning; /* about the last file; an empty message when there is none */
};

struct nfcgw_keys *nfcgw_keys_new(void)
{
    return calloc(1, sizeof(struct nfcgw_keys));
}

void nfcgw_keys_free(struct nfcgw_keys *keys)
{
    if (keys != NULL)
        free(keys->items);
    free(keys);
}

static bool is_key_length(size_t length)
{
    return length == NFCGW_PASSWORD_SIZE || length == NFCGW_CLASSIC_KEY_SIZE ||
           length == NFCGW_ULTRALIGHT_KEY_SIZE;
}

enum nfcgw_status nfcgw_keys_add(struct nfcgw_keys *keys, const uint8_t *key, size_t length,
                                 struct nfcgw_error *error)
{
    if (!is_key_length(length))
        return FAIL(error, NFCGW_ERR_USAGE, "a key has " KEY_SIZES);
    if (keys->count == keys->capacity) {
        const size_t capacity = 2 * keys->capacity + 16;
        struct key *grown = reallocarray(keys->items, capacity, sizeof(*grown));

        if (grown == NULL)
            return FAIL_MEMORY(error);
        keys->items = grown;
        keys->capacity = capacity;
    }
    keys->items[keys->count].length = (uint8_t)length;
    memcpy(keys->items[keys->count++].bytes, key, length);
    return NFCGW_OK;
}

const uint8_t *keys_next(const struct nfcgw_keys *keys, size_t length, size_t *index)
{
    while (keys != NULL && *index < keys->count) {
        const struct key *key = &keys->items[(*index)++];

        if (key->length == length)
            return key->bytes;
    }
    return NULL;
}

size_t keys_count(const struct nfcgw_keys *keys, size_t length)
{
    size_t count = 0;

    for (size_t index = 0; keys_next(keys, length, &index) != NULL;)
        count++;
    return count;
}

bool keys_have(const struct nfcgw_keys *keys, size_t length)
{
    return keys_count(keys, length) > 0;
}

static enum nfcgw_status parse_dictionary(struct nfcgw_keys *keys, struct source source,
                                          struct nfcgw_error *error)
{
    struct lines lines = {.rest = source};
    const size_t count_before = keys->count;
    unsigned bad_lines = 0;
    unsigned first_bad_line = 0;

    for (bool first = true; lines_next(&lines); first = false) {
        uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
        size_t length = 0;

        lines.text[strcspn(lines.text, "#")] = '\0';
        if (lines.text[0] == '\0' || (first && line_is_title(lines.text)))
            continue;
        if (hex_decode(lines.text, key, sizeof(key), &length) && is_key_length(length))
            TRY(nfcgw_keys_add(keys, key, length, error));
        else if (bad_lines++ == 0)
            first_bad_line = lines.number;
    }
    if (bad_lines == 0 && keys->count == count_before)
        return FAIL(error, NFCGW_ERR_INPUT, "the file holds no key");

    /* Do not quote a bad line: it may be a secret key with one typo. */
    if (bad_lines >= keys->count - count_before) {
        keys->count = count_before;
        return FAIL(error, NFCGW_ERR_INPUT, "line %u is not a key, which has " KEY_SIZES,
                    first_bad_line);
    }
    if (bad_lines == 1)
        nfcgw_fail(&keys->warning, NFCGW_ERR_INPUT, "line %u is not a key, and was skipped",
                   first_bad_line);
    else if (bad_lines > 1)
        nfcgw_fail(&keys->warning, NFCGW_ERR_INPUT,
                   "%u lines are not keys, and were skipped; the first is line %u", bad_lines,
                   first_bad_line);
    return NFCGW_OK;
}

static enum nfcgw_status parse_proxmark_keys(struct nfcgw_keys *keys, struct source source,
                                             struct nfcgw_error *error)
{
    if (!formats_fits_proxmark_keys(source.length))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "this is neither text with a key on each line nor a Proxmark3 key file");
    for (size_t i = 0; i < source.length; i += NFCGW_CLASSIC_KEY_SIZE)
        TRY(nfcgw_keys_add(keys, source.bytes + i, NFCGW_CLASSIC_KEY_SIZE, error));
    return NFCGW_OK;
}

enum nfcgw_status keys_parse(struct nfcgw_keys *keys, const uint8_t *bytes, size_t length,
                             struct nfcgw_error *error)
{
    struct contents text;

    TRY(encoding_decode(&text, bytes, length, error));
    if (text.bytes == NULL)
        return parse_proxmark_keys(keys, (struct source){bytes, length}, error);
    encoding_clean_pasted(&text);

    const enum nfcgw_status status =
        parse_dictionary(keys, (struct source){text.bytes, text.length}, error);
    free(text.bytes);
    return status;
}

enum nfcgw_status nfcgw_keys_load(struct nfcgw_keys *keys, const char *path,
                                  struct nfcgw_error *error)
{
    struct contents contents;

    keys->warning = (struct nfcgw_error){0};
    TRY(file_read(&contents, path, error));
    const enum nfcgw_status status = keys_parse(keys, contents.bytes, contents.length, error);
    if (status != NFCGW_OK)
        error_prepend(error, "%s: ", path);
    else if (nfcgw_keys_warning(keys) != NULL)
        error_prepend(&keys->warning, "%s: ", path);
    free(contents.bytes);
    return status;
}

const char *nfcgw_keys_warning(const struct nfcgw_keys *keys)
{
    return text_or_null(keys->warning.message);
}
