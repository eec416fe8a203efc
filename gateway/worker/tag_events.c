#include "gateway/worker/tag_events.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/json.h"
#include "core/library/toy_library.h"
#include "core/read/identify.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/events.h"

static void send_tag_message(enum message_kind kind, const struct present_tag *present,
                             const char *text)
{
    const struct message message = {.kind = kind,
                                    .tag = present->tag,
                                    .at_start = present->at_start,
                                    .seen_at = present->seen_at};

    channel_send(CHILD_CHANNEL, &message, text);
}

static void announce(struct present_tag *present, const struct nfcgw_image *image,
                     const struct nfcgw_error *read_error)
{
    char *contents = json_finish(event_contents(image, read_error));

    send_tag_message(MESSAGE_TAG, present, contents);
    free(contents);
    present->announced = true;
}

/* Reports a tag that could not be read: its UID, and what the tag library knows about it. */
static void announce_unread(const struct tag_events *events, struct present_tag *present,
                            const struct nfcgw_error *read_error)
{
    struct nfcgw_image image = {.tag = present->tag};

    toy_library_recall(&events->reader->options, &image);
    announce(present, &image, read_error);
}

static void report_gone(struct tag_events *events, struct present_tag *present)
{
    static const struct nfcgw_error left = {NFCGW_ERR_TAG_LOST, "the tag left before it was read"};

    if (!present->announced) {
        announce_unread(events, present, &left);
        tap_feedback_signal(&events->feedback, events->reader, present->tag.pad, false);
    }
    present->seen_at = present->gone_at - events->debounce;
    send_tag_message(MESSAGE_GONE, present, NULL);
    presence_remove(&events->presence, present);
}

static void expire(struct tag_events *events, nfcgw_time now)
{
    struct present_tag *present = NULL;

    while ((present = presence_next_to_expire(&events->presence)) != NULL &&
           present->gone_at <= now)
        report_gone(events, present);
}

static bool is_reader_failure(enum nfcgw_status status)
{
    return status == NFCGW_ERR_ABSENT || status == NFCGW_ERR_SILENT ||
           status == NFCGW_ERR_CANCELLED;
}

static enum nfcgw_status read_and_announce(struct tag_events *events, struct present_tag *present,
                                           struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;

    send_tag_message(MESSAGE_READING, present, NULL);
    const enum nfcgw_status status = read_for_event(events->reader, &present->tag, &image, error);
    if (image != NULL) {
        announce(present, image, status != NFCGW_OK ? error : NULL);
        if (!is_reader_failure(status))
            tap_feedback_signal(&events->feedback, events->reader, present->tag.pad,
                                status == NFCGW_OK);
        /* Save after the event is sent, so that the event does not wait for the disk. */
        toy_library_remember(&events->reader->options, image);
        nfcgw_image_free(image);
        return NFCGW_OK;
    }

    /*
     * If the tag left during the read, report nothing yet: at the edge of the field it may return
     * within the debounce time, and is then read again.
     */
    if (status == NFCGW_ERR_TAG_LOST && field_has_departure(&events->reader->field, &present->tag))
        return NFCGW_OK;
    announce_unread(events, present, error);
    if (is_reader_failure(status))
        return status;
    tap_feedback_signal(&events->feedback, events->reader, present->tag.pad, false);
    return NFCGW_OK;
}

static enum nfcgw_status handle_arrival(struct tag_events *events,
                                        const struct field_change *change, bool at_start,
                                        struct nfcgw_error *error)
{
    const struct nfcgw_tag *tag = &change->tag;
    struct present_tag *present = NULL;

    while ((present = presence_displaced_by(&events->presence, tag,
                                            events->reader->driver->multi_tag_pads)) != NULL)
        report_gone(events, present);
    present = presence_find(&events->presence, tag);
    if (present == NULL)
        present = presence_add(&events->presence, tag, at_start);
    if (present == NULL)
        return NFCGW_OK;
    present->tag = *tag;
    present->seen_at = change->time;
    present->gone_at = STILL_PRESENT;
    if (present->announced || (events->busy != NULL && nfcgw_uid_equal(events->busy, &tag->uid)))
        return NFCGW_OK;
    return read_and_announce(events, present, error);
}

static void handle_departure(struct tag_events *events, const struct field_change *change)
{
    struct present_tag *present = presence_find(&events->presence, &change->tag);

    if (present != NULL)
        present->gone_at = change->time + events->debounce;
}

enum nfcgw_status tag_events_report(struct tag_events *events, bool at_start,
                                    struct nfcgw_error *error)
{
    /*
     * Expire debounce timers against the time of the last poll, not the current time. Reading a tag
     * blocks, and a tag that came back meanwhile must not be reported gone.
     */
    const nfcgw_time polled_at = nfcgw_now();
    struct field_change change;

    while (field_next_change(&events->reader->field, &change)) {
        expire(events, change.time);
        if (change.arrived)
            TRY(handle_arrival(events, &change, at_start && change.time <= polled_at, error));
        else
            handle_departure(events, &change);
    }
    expire(events, polled_at);
    return NFCGW_OK;
}

nfcgw_time tag_events_due(struct tag_events *events)
{
    const struct present_tag *next = presence_next_to_expire(&events->presence);
    const nfcgw_time flash_end = tap_feedback_due(&events->feedback);

    return next != NULL ? MIN(next->gone_at, flash_end) : flash_end;
}

enum nfcgw_status tag_events_catch_up(struct tag_events *events, const struct nfcgw_uid *busy,
                                      struct nfcgw_error *error)
{
    tap_feedback_expire(&events->feedback, events->reader);
    events->busy = busy;

    const enum nfcgw_status status = tag_events_report(events, false, error);
    events->busy = NULL;
    return status;
}

static enum nfcgw_status announce_postponed(struct tag_events *events, struct nfcgw_error *error)
{
    for (size_t i = 0; i < events->presence.count; i++) {
        struct present_tag *present = &events->presence.tags[i];

        if (!present->announced && present->gone_at == STILL_PRESENT)
            TRY(read_and_announce(events, present, error));
    }
    return NFCGW_OK;
}

enum nfcgw_status tag_events_watch(struct tag_events *events, nfcgw_time until,
                                   struct nfcgw_error *error)
{
    TRY(announce_postponed(events, error));
    tap_feedback_expire(&events->feedback, events->reader);

    const nfcgw_time due = tag_events_due(events);
    TRY(reader_watch(events->reader, MIN(until, due), error));
    return tag_events_report(events, false, error);
}

enum nfcgw_status tag_events_settle(struct tag_events *events, struct nfcgw_error *error)
{
    struct nfcgw_reader *reader = events->reader;
    const nfcgw_time settled = reader->opened_at + MILLISECONDS(reader->device->settle_ms);

    do
        TRY(reader_watch(reader, settled, error));
    while (nfcgw_now() < settled && !nfcgw_device_has_news(reader->device));

    /*
     * A reader failure does not mean that its tags left. Start a debounce timer for each tag of the
     * previous worker, so that only those that the reader does not see again are reported gone.
     */
    for (size_t i = 0; i < events->presence.count; i++)
        events->presence.tags[i].gone_at = nfcgw_now() + events->debounce;
    return NFCGW_OK;
}

void tag_events_flush(struct tag_events *events)
{
    static const struct nfcgw_error failed = {NFCGW_ERR_FAILED,
                                              "the reader failed before the read"};
    struct field_change change;

    while (field_next_change(&events->reader->field, &change)) {
        struct present_tag *added = NULL;

        if (change.arrived && presence_find(&events->presence, &change.tag) == NULL)
            added = presence_add(&events->presence, &change.tag, false);
        if (added != NULL)
            added->seen_at = change.time;
    }
    for (size_t i = 0; i < events->presence.count; i++)
        if (!events->presence.tags[i].announced)
            announce_unread(events, &events->presence.tags[i], &failed);
    tap_feedback_finish(&events->feedback, events->reader);
}

void tag_events_set_debounce(struct tag_events *events, nfcgw_time debounce)
{
    for (size_t i = 0; i < events->presence.count; i++)
        if (events->presence.tags[i].gone_at != STILL_PRESENT)
            events->presence.tags[i].gone_at += debounce - events->debounce;
    events->debounce = debounce;
}
