#include "core/library/record.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "base/json_scan.h"
#include "base/text.h"
#include "base/uid.h"
#include "core/library/label.h"
#include "tag/lego/catalogue.h"
#include "tag/lego/lego.h"

static record_time milliseconds_of(struct timespec time)
{
    return (record_time)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static record_time now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_REALTIME, &time);
    return milliseconds_of(time);
}

record_time record_time_of(struct timespec time)
{
    if (time.tv_sec < 0 || time.tv_sec > now() / 1000 + (record_time)RECORD_SKEW_MINUTES * 60)
        return 0;
    return milliseconds_of(time);
}

record_time record_time_parse(const char *text)
{
    struct tm utc = {0};
    const char *rest = text != NULL ? strptime(text, "%Y-%m-%dT%H:%M:%S", &utc) : NULL;

    if (rest == NULL)
        return 0;

    /* Printing it again finds what strptime lets pass, such as 31 February. */
    struct timespec time = {.tv_sec = timegm(&utc)};
    if (time.tv_sec < 0 || strncmp(timestamp_of(time).text, text, (size_t)(rest - text)) != 0)
        return 0;
    if (*rest == '.')
        for (long unit = 100000000; *++rest >= '0' && *rest <= '9'; unit /= 10)
            time.tv_nsec += (*rest - '0') * unit;
    return strcmp(rest, "Z") == 0 ? record_time_of(time) : 0;
}

record_time record_time_after(record_time previous)
{
    const record_time time = now();

    return MAX(time, previous + 1);
}

struct timespec record_timespec(record_time time)
{
    return (struct timespec){(time_t)(time / 1000), (long)(time % 1000) * 1000000};
}

/* NULL when the member is absent or null. */
static const cJSON *member(const cJSON *object, const char *key)
{
    const cJSON *value = cJSON_GetObjectItemCaseSensitive(object, key);

    return cJSON_IsNull(value) ? NULL : value;
}

/* Leaves `*time` alone when the member is absent. */
static enum nfcgw_status parse_time(const cJSON *root, const char *key, record_time *time,
                                    struct nfcgw_error *error)
{
    if (member(root, key) == NULL)
        return NFCGW_OK;
    *time = record_time_parse(json_text(root, key));
    if (*time == 0)
        return FAIL(error, NFCGW_ERR_INPUT,
                    "\"%s\" is no UTC time, or is over %d minutes ahead of this clock", key,
                    RECORD_SKEW_MINUTES);
    return NFCGW_OK;
}

static enum nfcgw_status parse_upgrades(struct nfcgw_toy *toy, const cJSON *value,
                                        struct nfcgw_error *error)
{
    const char *digits = cJSON_GetStringValue(value);

    if (digits == NULL || digits[0] == '\0' || strlen(digits) > 2 * sizeof(toy->upgrades) ||
        digits[strspn(digits, "0123456789ABCDEFabcdef")] != '\0')
        return FAIL(error, NFCGW_ERR_INPUT, "\"upgrades\" must be 1 to 16 hex digits");
    toy->has_upgrades = true;
    toy->upgrades = strtoull(digits, NULL, 16);
    return NFCGW_OK;
}

/* The name and world come from our own catalogue, whatever the sender calls the toy. */
static enum nfcgw_status parse_toy(struct record *record, const cJSON *lego,
                                   struct nfcgw_error *error)
{
    const double id = cJSON_GetNumberValue(member(lego, "id"));
    enum nfcgw_toy_kind kind = NFCGW_TOY_CHARACTER;

    if (record->uid.length != UID_DOUBLE)
        return FAIL(error, NFCGW_ERR_INPUT, "the UID of a LEGO tag has 7 bytes");
    while (!json_has_text(lego, "kind", lego_kind_name(kind)))
        if (kind++ == NFCGW_TOY_BLANK)
            return FAIL(error, NFCGW_ERR_INPUT, "\"kind\" must be character, vehicle or blank");
    record->toy.kind = kind;
    if (kind == NFCGW_TOY_BLANK)
        return NFCGW_OK;
    if (!(id >= 0 && id <= UINT16_MAX) || id > (uint32_t)id ||
        catalogue_find(kind, (uint32_t)id) == NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "the catalogue has no such toy");
    record->toy = lego_toy(kind, (uint32_t)id);
    if (kind == NFCGW_TOY_VEHICLE && member(lego, "upgrades") != NULL)
        return parse_upgrades(&record->toy, member(lego, "upgrades"), error);
    return NFCGW_OK;
}

static enum nfcgw_status parse_object(struct record *record, const cJSON *root,
                                      struct nfcgw_error *error)
{
    record_time seen = 0;

    if (!json_has_text(root, "uid", nfcgw_uid_format(&record->uid).text))
        return FAIL(error, NFCGW_ERR_INPUT, "\"uid\" is missing, or is that of another tag");
    TRY(parse_time(root, "seen", &seen, error));
    if (member(root, "lego") != NULL) {
        TRY(parse_toy(record, member(root, "lego"), error));
        record->toy_time = seen;
    }
    if (member(root, "label") != NULL) {
        if (json_text(root, "label") == NULL)
            return FAIL(error, NFCGW_ERR_INPUT, "\"label\" must be a string");
        if (label_parse(record->label, json_text(root, "label"), error) != NFCGW_OK)
            return error->status = NFCGW_ERR_INPUT;
        record->label_time = seen;
    }
    TRY(parse_time(root, "lego_seen", &record->toy_time, error));
    TRY(parse_time(root, "label_seen", &record->label_time, error));
    if (seen == 0 || (record->toy_time == 0 && record->label_time == 0))
        return FAIL(error, NFCGW_ERR_INPUT, "it needs \"seen\", and a toy or a label");
    return NFCGW_OK;
}

/* cJSON would end a string at a NUL, and so accept the start of an invalid one. */
static bool has_nul(const char *text, size_t length)
{
    return json_scan_has_nul((struct json_span){text, text + length}) ||
           memchr(text, '\0', length) != NULL;
}

enum nfcgw_status record_parse(struct record *record, const struct nfcgw_uid *uid, const char *text,
                               size_t length, struct nfcgw_error *error)
{
    const char *end = text;
    bool oom = false;

    *record = (struct record){.uid = *uid};
    if (length > RECORD_TEXT_MAX)
        return FAIL(error, NFCGW_ERR_INPUT, "it is too long (at most %d bytes)", RECORD_TEXT_MAX);

    cJSON *root = json_parse(text, length, &end, &oom);
    if (oom)
        return FAIL_MEMORY(error);
    while (root != NULL && end < text + length && strchr(" \t\r\n", *end) != NULL)
        end++;

    enum nfcgw_status status;
    if (cJSON_IsObject(root) && end == text + length && !has_nul(text, length))
        status = parse_object(record, root, error);
    else
        status = FAIL(error, NFCGW_ERR_INPUT, "it is not a JSON object without NUL characters");
    cJSON_Delete(root);
    return status;
}

static cJSON *toy_json(const struct nfcgw_toy *toy)
{
    char upgrades[2 * sizeof(toy->upgrades) + 1];

    if (toy->kind == NFCGW_TOY_NONE)
        return cJSON_CreateNull();

    cJSON *object = cJSON_CreateObject();
    json_add_text(&object, "kind", lego_kind_name(toy->kind));
    if (toy->kind != NFCGW_TOY_BLANK) {
        json_add_number(&object, "id", toy->id);
        json_add_text(&object, "name", toy->name);
    }
    snprintf(upgrades, sizeof(upgrades), "%" PRIX64, toy->upgrades);
    if (toy->has_upgrades)
        json_add_text(&object, "upgrades", upgrades);
    return object;
}

static void add_time(cJSON **object, const char *key, record_time time)
{
    json_add_text(object, key, timestamp_of(record_timespec(time)).text);
}

char *record_print(const struct record *record)
{
    const record_time seen = MAX(record->toy_time, record->label_time);
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "uid", nfcgw_uid_format(&record->uid).text);
    add_time(&object, "seen", seen);
    json_add(&object, "lego", toy_json(&record->toy));
    if (record->toy_time != 0 && (record->toy_time != seen || record->toy.kind == NFCGW_TOY_NONE))
        add_time(&object, "lego_seen", record->toy_time);
    if (record->label[0] != '\0')
        json_add_text(&object, "label", record->label);
    if (record->label_time != 0 && (record->label_time != seen || record->label[0] == '\0'))
        add_time(&object, "label_seen", record->label_time);
    return json_finish(object);
}

bool record_toy_wins(const struct record *a, const struct record *b)
{
    if (a->toy_time != b->toy_time)
        return a->toy_time > b->toy_time;
    if (a->toy.kind != b->toy.kind)
        return a->toy.kind > b->toy.kind;
    if (a->toy.id != b->toy.id)
        return a->toy.id > b->toy.id;
    return a->toy.upgrades > b->toy.upgrades;
}

bool record_label_wins(const struct record *a, const struct record *b)
{
    if (a->label_time != b->label_time)
        return a->label_time > b->label_time;
    return strcmp(a->label, b->label) > 0;
}

bool record_any_part_wins(const struct record *a, const struct record *b)
{
    return record_toy_wins(a, b) || record_label_wins(a, b);
}

void record_merge(struct record *record, const struct record *other)
{
    if (record_toy_wins(other, record)) {
        record->toy = other->toy;
        record->toy_time = other->toy_time;
    }
    if (record_label_wins(other, record)) {
        text_copy(record->label, sizeof(record->label), other->label);
        record->label_time = other->label_time;
    }
}
