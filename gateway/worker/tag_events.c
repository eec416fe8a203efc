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

static void tell(const struct taps *taps, enum message_kind kind, const struct visit *visit,
                 const char *text)
{
    const struct message message = {kind, .tag = visit->tag, .at_start = visit->at_start};

    channel_send(taps->channel, &message, text);
}

static void announce(const struct taps *taps, struct visit *visit, const struct nfcgw_image *image,
                     const struct nfcgw_error *problem)
{
    char *contents = json_finish(event_contents(image, problem));

    tell(taps, MESSAGE_TAG, visit, contents);
    free(contents);
    visit->announced = true;
}

/* The UID is always reported, and the library may know the rest. */
static void announce_unread(const struct taps *taps, struct visit *visit,
                            const struct nfcgw_error *problem)
{
    struct nfcgw_image image = {.tag = visit->tag};

    toy_library_recall(&taps->reader->options, &image);
    announce(taps, visit, &image, problem);
}

static void end_visit(struct taps *taps, struct visit *visit)
{
    static const struct nfcgw_error left = {NFCGW_ERR_TAG_LOST, "the tag left before it was read"};

    if (!visit->announced)
        announce_unread(taps, visit, &left);
    tell(taps, MESSAGE_GONE, visit, NULL);
    presence_remove(&taps->presence, visit);
}

static void expire(struct taps *taps, nfcgw_time now)
{
    struct visit *visit = NULL;

    while ((visit = presence_next_to_go(&taps->presence)) != NULL && visit->gone_at <= now)
        end_visit(taps, visit);
}

static bool is_reader_failure(enum nfcgw_status status)
{
    return status == NFCGW_ERR_ABSENT || status == NFCGW_ERR_SILENT ||
           status == NFCGW_ERR_CANCELLED;
}

static enum nfcgw_status read_visitor(struct taps *taps, struct visit *visit,
                                      struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;

    tell(taps, MESSAGE_READING, visit, NULL);
    const enum nfcgw_status status = read_for_event(taps->reader, &visit->tag, &image, error);
    if (image != NULL) {
        announce(taps, visit, image, NULL);
        /* Afterwards, so that the event does not wait for the disk. */
        toy_library_remember(&taps->reader->options, image);
        nfcgw_image_free(image);
        return NFCGW_OK;
    }

    /* A tag at the edge of the field may be back in a moment, to be read after all. */
    if (status != NFCGW_ERR_TAG_LOST || !field_has_departure(&taps->reader->field, &visit->tag))
        announce_unread(taps, visit, error);
    return is_reader_failure(status) ? status : NFCGW_OK;
}

static enum nfcgw_status arrive(struct taps *taps, const struct nfcgw_tag *tag, bool at_start,
                                struct nfcgw_error *error)
{
    struct visit *visit = NULL;

    while ((visit = presence_displaced_by(&taps->presence, tag,
                                          taps->reader->driver->multi_tag_pads)) != NULL)
        end_visit(taps, visit);
    visit = presence_find(&taps->presence, tag);
    if (visit == NULL)
        visit = presence_add(&taps->presence, tag, at_start);
    if (visit == NULL)
        return NFCGW_OK;
    visit->tag = *tag;
    visit->gone_at = NOT_LEAVING;
    return visit->announced ? NFCGW_OK : read_visitor(taps, visit, error);
}

static void leave(struct taps *taps, const struct field_change *change)
{
    struct visit *visit = presence_find(&taps->presence, &change->tag);

    if (visit != NULL)
        visit->gone_at = change->time + taps->debounce;
}

enum nfcgw_status taps_report(struct taps *taps, bool at_start, struct nfcgw_error *error)
{
    /* Reading takes time, in which a tag may return unseen. So time stands still at each look. */
    const nfcgw_time looked_at = nfcgw_now();
    struct field_change change;

    while (field_next_change(&taps->reader->field, &change)) {
        taps->last_change = change.time;
        expire(taps, change.time);
        if (change.arrived)
            TRY(arrive(taps, &change.tag, at_start && change.time <= looked_at, error));
        else
            leave(taps, &change);
    }
    expire(taps, looked_at);
    return NFCGW_OK;
}

enum nfcgw_status taps_watch(struct taps *taps, nfcgw_time until, struct nfcgw_error *error)
{
    const struct visit *next = presence_next_to_go(&taps->presence);

    TRY(reader_watch(taps->reader, next != NULL ? MIN(next->gone_at, until) : until, error));
    return taps_report(taps, false, error);
}

enum nfcgw_status taps_settle(struct taps *taps, struct nfcgw_error *error)
{
    struct nfcgw_reader *reader = taps->reader;
    const nfcgw_time settled = reader->opened_at + MILLISECONDS(reader->device->settle_ms);

    do
        TRY(reader_watch(reader, settled, error));
    while (nfcgw_now() < settled && !nfcgw_device_has_news(reader->device));

    /* Losing the reader was no removal. The old tags are gone only if it does not see them now. */
    for (size_t i = 0; i < taps->presence.count; i++)
        taps->presence.visits[i].gone_at = nfcgw_now() + taps->debounce;
    return NFCGW_OK;
}

void taps_flush(struct taps *taps)
{
    static const struct nfcgw_error failed = {NFCGW_ERR_FAILED,
                                              "the reader failed before the read"};
    struct field_change change;

    while (field_next_change(&taps->reader->field, &change))
        if (change.arrived && presence_find(&taps->presence, &change.tag) == NULL)
            presence_add(&taps->presence, &change.tag, false);
    for (size_t i = 0; i < taps->presence.count; i++)
        if (!taps->presence.visits[i].announced)
            announce_unread(taps, &taps->presence.visits[i], &failed);
}
