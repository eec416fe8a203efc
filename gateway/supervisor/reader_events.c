#include "gateway/supervisor/reader_events.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/json.h"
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

static void publish_tag(struct supervised_reader *reader, struct present_tag *present,
                        cJSON *contents)
{
    const size_t index = (size_t)(present - reader->config.announced.tags);

    cJSON_Delete(reader->gone_details[index]);
    reader->gone_details[index] = event_gone_details(contents);
    cJSON_Delete(reader->contents[index]);
    reader->contents[index] = cJSON_Duplicate(contents, true);
    json_add_text(&reader->contents[index], "time", timestamp_at(present->seen_at).text);
    present->announced = true;
    publish(reader, EVENT_TAG, present, contents);
}

static void publish_gone(struct supervised_reader *reader, struct present_tag *present)
{
    struct presence *presence = &reader->config.announced;
    const size_t index = (size_t)(present - presence->tags);
    const struct present_tag gone = *present;
    cJSON *details = reader->gone_details[index];

    presence_remove(presence, present);
    cJSON_Delete(reader->contents[index]);
    for (size_t i = index; i < presence->count; i++) {
        reader->gone_details[i] = reader->gone_details[i + 1];
        reader->contents[i] = reader->contents[i + 1];
    }
    reader->gone_details[presence->count] = NULL;
    reader->contents[presence->count] = NULL;
    publish(reader, EVENT_TAG_GONE, &gone, details);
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
            publish_tag(reader, present, event_contents(&unread, &reader->cause));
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
        publish_tag(reader, present, cJSON_Parse(text));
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
