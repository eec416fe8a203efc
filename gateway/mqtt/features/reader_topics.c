/* Each reader's `tap` and `state` topics. */
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/mqtt/features/features.h"
#include "tag/report.h"

#define TAG_URL "https://www.home-assistant.io/tag/"

enum {
    TAG_ID_MAX = 128,
};

struct tag_id {
    char text[TAG_ID_MAX + 1];
};

/* A current or removed reader. A removed reader's topics are cleared on each connection. */
struct known_reader {
    SLIST_ENTRY(known_reader) link;
    char name[READER_NAME_MAX + 1];
    cJSON *tags; /* an array with the summary of each tag on it */
};

struct reader_topics {
    struct mqtt_feature feature;
    SLIST_HEAD(, known_reader) readers;
};

/* The id that Home Assistant's phone app would report for this URL, which may be NULL. */
static bool tag_id_of_url(struct tag_id *id, const char *url)
{
    if (url == NULL || strncasecmp(url, TAG_URL, strlen(TAG_URL)) != 0)
        return false;

    const char *start = url + strlen(TAG_URL);
    const size_t length = strcspn(start, "/?#");
    if (length == 0 || length > TAG_ID_MAX)
        return false;
    text_copy(id->text, length + 1, start);
    return true;
}

static struct tag_id tag_id_of(const struct reader_topics *topics, const cJSON *event)
{
    const cJSON *records = cJSON_GetObjectItem(event, "ndef");
    const cJSON *record = NULL;
    struct tag_id id;

    if (topics->feature.credentials->settings->tag_id == TAG_ID_NDEF)
        cJSON_ArrayForEach (record, records)
            if (tag_id_of_url(&id, json_text(record, "uri")))
                return id;
    text_copy(id.text, sizeof(id.text), json_text(event, "uid"));
    return id;
}

static void publish_tap(const struct reader_topics *topics, const struct gateway_event *event)
{
    cJSON *tap = cJSON_Duplicate(event->object, true);

    json_add_text(&tap, "tag_id", tag_id_of(topics, event->object).text);

    char *payload = json_finish(tap);
    mqtt_publish_live(topics->feature.mqtt,
                      topic_of_own_reader(topics->feature.credentials, event->reader, "tap"),
                      payload, event->seen_at);
    free(payload);
}

/* Without `ndef`, which can be long or hold a Wi-Fi key, since the broker keeps the state. */
static cJSON *summary_of(const struct reader_topics *topics, const cJSON *event)
{
    static const char *const keys[] = {"uid", "pad", "time", "type", "label", "lego"};
    const char *name = event_tag_name(event);
    cJSON *summary = cJSON_CreateObject();

    for (size_t i = 0; i < COUNT_OF(keys); i++)
        json_copy_member(&summary, keys[i], event);
    json_add_text(&summary, "tag_id", tag_id_of(topics, event).text);
    json_add_text(&summary, "name", name != NULL ? name : json_text(event, "uid"));
    return summary;
}

/* Removes and returns the summary of the tag that `about` is about. NULL when there is none. */
static cJSON *take_summary(const struct known_reader *known, const cJSON *about)
{
    const char *pad = json_text(about, "pad");
    cJSON *summary = NULL;

    cJSON_ArrayForEach (summary, known->tags)
        if (json_has_text(summary, "uid", json_text(about, "uid")) &&
            (pad == NULL || json_has_text(summary, "pad", pad)))
            return cJSON_DetachItemViaPointer(known->tags, summary);
    return NULL;
}

/* Tags that arrived before a reload turned MQTT on are known only by their UID. */
static cJSON *summaries_of(const struct reader_topics *topics, const struct presence *presence)
{
    cJSON *summaries = cJSON_CreateArray();

    for (size_t i = 0; i < presence->count; i++) {
        cJSON *tag = report_uid(&presence->tags[i].tag);

        if (tag != NULL && presence->tags[i].announced)
            json_add(&summaries, NULL, summary_of(topics, tag));
        cJSON_Delete(tag);
    }
    return summaries;
}

static struct known_reader *find_known(const struct reader_topics *topics, const char *name)
{
    struct known_reader *known = SLIST_FIRST(&topics->readers);

    while (known != NULL && strcmp(known->name, name) != 0)
        known = SLIST_NEXT(known, link);
    return known;
}

/* NULL when out of memory. */
static struct known_reader *find_or_add_known(struct reader_topics *topics,
                                              const struct gateway_reader *reader)
{
    struct known_reader *known = find_known(topics, reader->name);

    if (known == NULL && (known = calloc(1, sizeof(*known))) != NULL) {
        text_copy(known->name, sizeof(known->name), reader->name);
        SLIST_INSERT_HEAD(&topics->readers, known, link);
    }
    if (known != NULL && known->tags == NULL)
        known->tags = summaries_of(topics, reader->tags);
    return known;
}

/* `tags` is NULL for a reader that is down: nobody knows what lies on it. */
static void publish_state(const struct reader_topics *topics, const char *name, const cJSON *tags)
{
    cJSON *state = cJSON_CreateObject();

    json_add_text(&state, "state", tags != NULL ? "up" : "down");
    json_add(&state, "tags", tags != NULL ? cJSON_Duplicate(tags, true) : cJSON_CreateArray());

    char *payload = json_finish(state);
    mqtt_publish_retained(topics->feature.mqtt,
                          topic_of_own_reader(topics->feature.credentials, name, "state"), payload);
    free(payload);
}

static void publish_reader(struct reader_topics *topics, const struct gateway_reader *reader)
{
    const struct known_reader *known = find_or_add_known(topics, reader);

    if (reader->state == READER_DOWN)
        publish_state(topics, reader->name, NULL);
    else if (reader->state == READER_UP && known != NULL && known->tags != NULL)
        publish_state(topics, reader->name, known->tags);
}

static void on_event(struct mqtt_feature *feature, const struct gateway_event *event)
{
    struct reader_topics *topics = (struct reader_topics *)feature;
    struct gateway_reader reader;

    if (event->kind == EVENT_TAG && !event->at_start)
        publish_tap(topics, event);
    if (!gateway_reader_named(feature->gateway, event->reader, &reader))
        return;

    struct known_reader *known = find_or_add_known(topics, &reader);
    if (known != NULL && (event->kind == EVENT_TAG || event->kind == EVENT_TAG_GONE))
        cJSON_Delete(take_summary(known, event->object));
    if (known != NULL && event->kind == EVENT_TAG)
        json_add(&known->tags, NULL, summary_of(topics, event->object));
    publish_reader(topics, &reader);
}

static void publish_all(struct mqtt_feature *feature)
{
    struct reader_topics *topics = (struct reader_topics *)feature;
    struct gateway_reader reader;

    for (size_t i = 0; i < gateway_reader_count(feature->gateway); i++) {
        reader = gateway_reader_at(feature->gateway, i);
        publish_reader(topics, &reader);
    }
    for (struct known_reader *known = SLIST_FIRST(&topics->readers); known != NULL;
         known = SLIST_NEXT(known, link)) {
        if (gateway_reader_named(feature->gateway, known->name, &reader))
            continue;
        cJSON_Delete(known->tags);
        known->tags = NULL;
        discovery_withdraw(feature, known->name);
        mqtt_publish_retained(feature->mqtt,
                              topic_of_own_reader(feature->credentials, known->name, "state"), "");
    }
}

static void on_connected(struct mqtt_feature *feature)
{
    mqtt_subscribe(feature->mqtt, topic_of_own_reader(feature->credentials, "+", "state"));
    publish_all(feature);
}

static void on_disconnecting(struct mqtt_feature *feature)
{
    const struct reader_topics *topics = (struct reader_topics *)feature;

    for (size_t i = 0; i < gateway_reader_count(feature->gateway); i++)
        publish_state(topics, gateway_reader_at(feature->gateway, i).name, NULL);
}

/*
 * An earlier run may have left "up" for a reader that this run lacks. It is not removed from Home
 * Assistant, since it may only be unplugged, and automations refer to its device.
 */
static void on_received(struct mqtt_feature *feature, const struct mqtt_message *message)
{
    const struct reader_topics *topics = (struct reader_topics *)feature;
    const struct credentials *credentials = feature->credentials;
    const struct topic parent = topic_of_gateway(credentials, "reader/");
    char name[READER_NAME_MAX + 1];
    struct gateway_reader reader;

    if (!message->retained || strncmp(message->topic, parent.text, strlen(parent.text)) != 0 ||
        strstr(message->payload, "\"state\":\"up\"") == NULL)
        return;
    text_copy(name, sizeof(name), message->topic + strlen(parent.text));
    name[strspn(name, NAME_CHARACTERS)] = '\0';
    if (find_known(topics, name) != NULL)
        return;
    if (strcmp(message->topic, topic_of_own_reader(credentials, name, "state").text) == 0 &&
        !gateway_reader_named(feature->gateway, name, &reader))
        publish_state(topics, name, NULL);
}

static void on_close(struct mqtt_feature *feature)
{
    struct reader_topics *topics = (struct reader_topics *)feature;

    for (struct known_reader *known = SLIST_FIRST(&topics->readers), *next; known != NULL;
         known = next) {
        next = SLIST_NEXT(known, link);
        cJSON_Delete(known->tags);
        free(known);
    }
}

bool reader_topics_add(struct mqtt *mqtt)
{
    static const struct mqtt_feature callbacks = {.connected = on_connected,
                                                  .disconnecting = on_disconnecting,
                                                  .received = on_received,
                                                  .event = on_event,
                                                  .readers_changed = publish_all,
                                                  .close = on_close};
    struct mqtt_feature *feature = mqtt_add_feature(mqtt, &callbacks, sizeof(struct reader_topics));

    if (feature == NULL)
        return false;
    for (size_t i = 0; i < gateway_reader_count(feature->gateway); i++) {
        const struct gateway_reader reader = gateway_reader_at(feature->gateway, i);

        if (find_or_add_known((struct reader_topics *)feature, &reader) == NULL)
            return false;
    }
    return true;
}
