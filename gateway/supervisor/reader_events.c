/* Publishes a reader's events, and keeps the supervisor's list of the tags on it. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/json.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tag/image.h"

static void publish(struct supervised_reader *reader, enum event_kind kind,
                    const struct present_tag *present, cJSON *details)
{
    nfcgw_time seen_at = kind == EVENT_READER_UP ? reader->opened_at : 0;

    /* A tag that the reader saw while it was being opened must not be dated before `reader-up`. */
    if (present != NULL && present->seen_at != 0)
        seen_at = MAX(present->seen_at, reader->opened_at);

    const struct gateway_event event = {.kind = kind,
                                        .reader = reader->config.settings->name,
                                        .at_start = present != NULL && present->at_start,
                                        .seen_at = seen_at,
                                        .cause = &reader->cause};

    gateway_publish(reader->gateway, event, present != NULL ? &present->tag : NULL, details);
}

void tag_record_free(const struct tag_record *record)
{
    free(record->contents);
    cJSON_Delete(record->entry);
}

static struct tag_record *record_of(struct supervised_reader *reader,
                                    const struct present_tag *present)
{
    return &reader->records[present - reader->config.announced.tags];
}

/* Takes ownership of `contents`. */
static void publish_tag(struct supervised_reader *reader, struct present_tag *present,
                        char *contents)
{
    struct tag_record *record = record_of(reader, present);

    tag_record_free(record);
    *record = (struct tag_record){.contents = contents, .time = timestamp_at(present->seen_at)};
    present->announced = true;
    publish(reader, EVENT_TAG, present, cJSON_Parse(contents));
}

static void publish_gone(struct supervised_reader *reader, struct present_tag *present)
{
    struct presence *presence = &reader->config.announced;
    struct tag_record *record = record_of(reader, present);
    const struct present_tag gone = *present;
    cJSON *contents = cJSON_Parse(record->contents);

    tag_record_free(record);
    presence_remove(presence, present);
    for (; record < &reader->records[presence->count]; record++)
        record[0] = record[1];
    *record = (struct tag_record){0};
    publish(reader, EVENT_TAG_GONE, &gone, contents != NULL ? event_gone_details(contents) : NULL);
    cJSON_Delete(contents);
}

void reader_events_state(struct supervised_reader *reader, enum event_kind kind, cJSON *details)
{
    publish(reader, kind, NULL, details);
}

void reader_events_unread(struct supervised_reader *reader)
{
    static struct nfcgw_image unread; /* large, and all zero but for its tag */
    struct presence *presence = &reader->config.announced;

    for (struct present_tag *present = presence->tags; present < presence->tags + presence->count;
         present++) {
        unread.tag = present->tag;
        if (!present->announced)
            publish_tag(reader, present, json_finish(event_contents(&unread, &reader->cause)));
    }
}

void reader_events_tag(struct supervised_reader *reader, const struct message *message,
                       const char *text)
{
    struct presence *presence = &reader->config.announced;
    struct present_tag *present = presence_find(presence, &message->tag);

    if (present == NULL)
        present = presence_add(presence, &message->tag, message->at_start);
    if (present == NULL)
        return;
    present->seen_at = message->seen_at;
    if (message->kind == MESSAGE_TAG)
        publish_tag(reader, present, strdup(text));
    else if (message->kind == MESSAGE_GONE)
        publish_gone(reader, present);
}

void reader_events_all_gone(struct supervised_reader *reader)
{
    struct presence *presence = &reader->config.announced;

    while (presence->count > 0) {
        presence->tags[0].seen_at = 0;
        publish_gone(reader, &presence->tags[0]);
    }
}
