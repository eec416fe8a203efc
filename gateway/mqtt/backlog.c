#include "gateway/mqtt/backlog.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

void backlog_init(struct backlog *backlog, size_t limit)
{
    *backlog = (struct backlog){.limit = limit};
    STAILQ_INIT(&backlog->events);
}

static struct queued_event *take_oldest(struct backlog *backlog)
{
    struct queued_event *oldest = STAILQ_FIRST(&backlog->events);

    STAILQ_REMOVE_HEAD(&backlog->events, link);
    return oldest;
}

static void remove_oldest(struct backlog *backlog, bool lost)
{
    free(take_oldest(backlog));
    backlog->count--;
    backlog->lost += lost;
}

static void make_room(struct backlog *backlog, bool in_flight)
{
    struct queued_event *kept = in_flight ? take_oldest(backlog) : NULL;

    remove_oldest(backlog, true);
    if (kept != NULL)
        STAILQ_INSERT_HEAD(&backlog->events, kept, link);
}

void backlog_add(struct backlog *backlog, const struct gateway_event *event, bool in_flight)
{
    const size_t size = strlen(event->line) + 1;
    struct queued_event *queued = calloc(1, sizeof(*queued) + size);

    if (queued == NULL) {
        backlog->lost++;
        return;
    }
    text_copy(queued->reader, sizeof(queued->reader), event->reader);
    queued->scan_due = event->kind == EVENT_TAG && !event->at_start;
    memcpy(queued->line, event->line, size);
    STAILQ_INSERT_TAIL(&backlog->events, queued, link);
    if (++backlog->count > backlog->limit)
        make_room(backlog, in_flight);
}

const struct queued_event *backlog_oldest(const struct backlog *backlog)
{
    return STAILQ_FIRST(&backlog->events);
}

void backlog_advance(struct backlog *backlog, bool accepted)
{
    struct queued_event *oldest = STAILQ_FIRST(&backlog->events);

    oldest->refused = oldest->refused || !accepted;
    if (oldest->scan_due)
        oldest->scan_due = false;
    else
        remove_oldest(backlog, oldest->refused);
}

void backlog_abandon(struct backlog *backlog)
{
    while (!STAILQ_EMPTY(&backlog->events))
        remove_oldest(backlog, true);
}
