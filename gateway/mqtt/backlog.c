#include "gateway/mqtt/backlog.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static void remove_event(struct backlog *backlog, struct queued_event *event, bool lost)
{
    if (backlog->next == event)
        backlog->next = TAILQ_NEXT(event, link);
    TAILQ_REMOVE(&backlog->events, event, link);
    backlog->count--;
    backlog->unspooled -= !event->spooled;
    backlog->lost += lost;
    free(event);
}

static void remove_below(struct backlog *backlog, uint64_t number)
{
    struct queued_event *event = TAILQ_FIRST(&backlog->events);

    while (event != NULL && event->number < number) {
        struct queued_event *following = TAILQ_NEXT(event, link);

        remove_event(backlog, event, false);
        event = following;
    }
}

static void append(struct backlog *backlog, const struct spool_record *record, bool spooled)
{
    const size_t size = strlen(record->line) + 1;
    struct queued_event *event = calloc(1, sizeof(*event) + size);

    if (event == NULL) {
        backlog->lost++;
        return;
    }
    event->number = record->number;
    text_copy(event->reader, sizeof(event->reader), record->reader);
    event->unanswered = event->unsent = record->kind == RECORD_SCAN ? 2 : 1;
    event->spooled = spooled;
    memcpy(event->line, record->line, size);
    TAILQ_INSERT_TAIL(&backlog->events, event, link);
    if (backlog->next == NULL)
        backlog->next = event;
    backlog->count++;
    backlog->unspooled += !spooled;
}

static void load_record(struct spool_reader *loader, const struct spool_record *record)
{
    struct backlog *backlog = (struct backlog *)loader;

    if (record->kind == RECORD_DONE)
        remove_below(backlog, record->number);
    else
        append(backlog, record, true);
}

void backlog_init(struct backlog *backlog, size_t limit)
{
    *backlog = (struct backlog){
        .loader = {load_record}, .limit = limit, .spool = {.folder = -1, .file = -1}};
    TAILQ_INIT(&backlog->events);
}

static uint64_t oldest_number(const struct backlog *backlog)
{
    const struct queued_event *oldest = TAILQ_FIRST(&backlog->events);

    return oldest != NULL ? oldest->number : backlog->spool.next;
}

enum nfcgw_status backlog_open_spool(struct backlog *backlog, const char *folder,
                                     struct nfcgw_error *error)
{
    const enum nfcgw_status status = spool_open(&backlog->spool, folder, &backlog->loader, error);

    /* A spool that cannot be updated would repeat its events at every start. */
    if (status != NFCGW_OK)
        remove_below(backlog, UINT64_MAX);
    /* The spool says so already, and a start without events must not add a segment. */
    backlog->spool.oldest = oldest_number(backlog);
    backlog_set_limit(backlog, backlog->limit);
    return status;
}

void backlog_set_limit(struct backlog *backlog, size_t limit)
{
    struct queued_event *event = backlog->next;

    backlog->limit = limit;
    while (event != NULL && backlog->count > limit) {
        struct queued_event *following = TAILQ_NEXT(event, link);

        if (event->unsent == event->unanswered)
            remove_event(backlog, event, true);
        event = following;
    }
    backlog_commit(backlog);
}

void backlog_add(struct backlog *backlog, const struct gateway_event *event)
{
    struct spool_record record = {
        .kind = event->kind == EVENT_TAG && !event->at_start ? RECORD_SCAN : RECORD_EVENT,
        .reader = event->reader,
        .line = event->line,
    };
    const bool spooled = spool_append(&backlog->spool, &record);

    backlog->spool_errno = spooled || backlog->spool.folder < 0 ? 0 : errno;
    append(backlog, &record, spooled);
    backlog_set_limit(backlog, backlog->limit);
}

void backlog_mark_sent(struct backlog *backlog)
{
    if (--backlog->next->unsent == 0)
        backlog->next = TAILQ_NEXT(backlog->next, link);
}

void backlog_advance(struct backlog *backlog, bool accepted)
{
    struct queued_event *oldest = TAILQ_FIRST(&backlog->events);

    oldest->refused = oldest->refused || !accepted;
    if (--oldest->unanswered == 0)
        remove_event(backlog, oldest, oldest->refused);
}

void backlog_rewind(struct backlog *backlog)
{
    backlog->next = TAILQ_FIRST(&backlog->events);
    for (struct queued_event *event = backlog->next;
         event != NULL && event->unsent != event->unanswered; event = TAILQ_NEXT(event, link))
        event->unsent = event->unanswered;
}

void backlog_commit(struct backlog *backlog)
{
    spool_release(&backlog->spool, oldest_number(backlog));
}

void backlog_close(struct backlog *backlog)
{
    backlog_commit(backlog);
    spool_close(&backlog->spool);
    backlog->lost += backlog->unspooled;
    remove_below(backlog, UINT64_MAX);
}
