/* Arrivals and departures of tags, for programs that use the C library. */
#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/reader/reader.h"

static struct nfcgw_tag *find_tag(struct nfcgw_tags *tags, const struct nfcgw_tag *tag)
{
    for (size_t i = 0; i < tags->count; i++)
        if (tags->tag[i].pad == tag->pad && nfcgw_uid_equal(&tags->tag[i].uid, &tag->uid))
            return &tags->tag[i];
    return NULL;
}

/* These two make the event, unless it would repeat the tag's last one or is not wanted. */

static bool report_arrival(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                           nfcgw_time time)
{
    struct reader_events *events = &reader->events;

    if (!tag_is_chosen(tag, &reader->options.uid, reader->options.pad) ||
        find_tag(&events->reported, tag) != NULL || events->reported.count == NFCGW_TAGS_MAX)
        return false;
    events->reported.tag[events->reported.count++] = *tag;
    events->last = (struct nfcgw_event){
        .kind = NFCGW_EVENT_ARRIVED, .tag = *tag, .at_start = time <= events->start_end};
    return true;
}

static bool report_departure(struct reader_events *events, const struct nfcgw_tag *tag)
{
    struct nfcgw_tag *reported = find_tag(&events->reported, tag);

    if (reported == NULL)
        return false;
    events->last = (struct nfcgw_event){.kind = NFCGW_EVENT_LEFT, .tag = *reported};
    *reported = events->reported.tag[--events->reported.count];
    return true;
}

static bool next_queued(struct nfcgw_reader *reader)
{
    struct field_change change;

    while (field_next_change(&reader->field, &change)) {
        if (change.arrived && report_arrival(reader, &change.tag, change.time))
            return true;
        if (!change.arrived && report_departure(&reader->events, &change.tag))
            return true;
    }
    return false;
}

/* Other calls discard the queue, so also compare what was reported with what is there. */
static bool next_missed(struct nfcgw_reader *reader)
{
    struct reader_events *events = &reader->events;
    struct nfcgw_tags *present = &reader->field.present;

    for (size_t i = 0; i < events->reported.count; i++)
        if (find_tag(present, &events->reported.tag[i]) == NULL)
            return report_departure(events, &events->reported.tag[i]);
    for (size_t i = 0; i < present->count; i++) {
        const bool resting = find_tag(&events->resting, &present->tag[i]) != NULL;

        if (report_arrival(reader, &present->tag[i], resting ? events->start_end : nfcgw_now()))
            return true;
    }
    events->resting.count = 0;
    return false;
}

static enum nfcgw_status start_events(struct nfcgw_reader *reader, struct nfcgw_error *error)
{
    const nfcgw_time settled = reader->opened_at + MILLISECONDS(reader->device->settle_ms);

    TRY(reader_refresh(reader, error));
    reader->used = true;
    reader->field.change_count = 0;

    const nfcgw_time now = nfcgw_now();
    reader->events = (struct reader_events){
        .started = true, .start_end = MAX(settled, now), .resting = reader->field.present};
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_wait_event(struct nfcgw_reader *reader, int32_t timeout_ms,
                                   const struct nfcgw_event **event, struct nfcgw_error *error)
{
    const nfcgw_time deadline = timeout_ms < 0 ? INT64_MAX : nfcgw_now() + MILLISECONDS(timeout_ms);

    *event = NULL;
    TRY(options_check_cancel(&reader->options, error));
    if (!reader->events.started)
        TRY(start_events(reader, error));
    for (bool watched = false; !next_queued(reader) && !next_missed(reader); watched = true) {
        if (watched && nfcgw_now() >= deadline)
            return FAIL(error, NFCGW_ERR_NO_TAG, "no tag came to %s or left it within %g s",
                        reader_name(reader), timeout_ms / 1000.0);
        TRY(reader_watch(reader, deadline, error));
    }
    *event = &reader->events.last;
    return NFCGW_OK;
}

enum nfcgw_event_kind nfcgw_event_type(const struct nfcgw_event *event)
{
    return event->kind;
}

const struct nfcgw_tag *nfcgw_event_tag(const struct nfcgw_event *event)
{
    return &event->tag;
}

bool nfcgw_event_at_start(const struct nfcgw_event *event)
{
    return event->at_start;
}
