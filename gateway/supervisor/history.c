#include "gateway/supervisor/history.h"

#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"
#include "gateway/ipc/channel.h"
#include "gateway/supervisor/supervised_reader.h"

struct history_entry {
    char reader[READER_NAME_MAX + 1];
    char line[];
};

enum {
    ENTRY_SIZE_MAX = 2 * MESSAGE_TEXT_MAX,
    /* The most that is kept, and the unused end before a wrap: no live entry is overwritten. */
    RING_SIZE = HISTORY_BYTES_MAX + HISTORY_EVENTS_MAX * (sizeof(struct history_entry) + 1) +
                ENTRY_SIZE_MAX,
};

static uint64_t first_seq(const struct history *history)
{
    return history->last_seq - history->count + 1;
}

static struct history_entry *entry_at(const struct history *history, uint64_t seq)
{
    return history->entries[seq % HISTORY_EVENTS_MAX];
}

static void drop_oldest(struct history *history)
{
    history->bytes -= strlen(entry_at(history, first_seq(history))->line);
    history->count--;
}

enum nfcgw_status gateway_keep_history(struct gateway *gateway, struct nfcgw_error *error)
{
    char *ring = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (ring == MAP_FAILED)
        return FAIL_MEMORY(error);
    /* Else each worker that starts later would keep its own copy of the events of that time. */
    madvise(ring, RING_SIZE, MADV_DONTFORK);
    gateway->history.ring = ring;
    return NFCGW_OK;
}

void history_free(struct history *history)
{
    if (history->ring != NULL)
        munmap(history->ring, RING_SIZE);
}

void history_add(struct history *history, const struct gateway_event *event)
{
    const size_t length = event->line != NULL ? strlen(event->line) : 0;
    const size_t size = sizeof(struct history_entry) + length + 1;
    const bool kept = history->ring != NULL && length > 0 && size <= ENTRY_SIZE_MAX;

    while (history->count > 0 && (!kept || history->count == HISTORY_EVENTS_MAX ||
                                  history->bytes + length > HISTORY_BYTES_MAX))
        drop_oldest(history);
    history->last_seq = event->seq;
    if (!kept)
        return;
    if (history->end + size > RING_SIZE)
        history->end = 0;

    struct history_entry *entry = (struct history_entry *)(history->ring + history->end);
    history->end += size;
    text_copy(entry->reader, sizeof(entry->reader), event->reader);
    memcpy(entry->line, event->line, length + 1);
    history->entries[event->seq % HISTORY_EVENTS_MAX] = entry;
    history->bytes += length;
    history->count++;
}

static bool is_of_reader(const struct history *history, uint64_t seq, const char *reader)
{
    return reader[0] == '\0' || strcmp(entry_at(history, seq)->reader, reader) == 0;
}

/* Finds the seq from which on there are `limit` events of this reader, or all that there are. */
static uint64_t start_of_newest(const struct history *history, const char *reader, uint32_t limit)
{
    uint64_t start = history->last_seq + 1;

    for (uint64_t seq = history->last_seq; seq >= first_seq(history) && limit > 0; seq--) {
        if (is_of_reader(history, seq, reader)) {
            start = seq;
            limit--;
        }
    }
    return start;
}

/* A reader that the gateway no longer has is still found by its exact name. */
static enum nfcgw_status resolve_reader(const struct gateway *gateway, const char **reader,
                                        struct nfcgw_error *error)
{
    const struct history *history = &gateway->history;
    size_t index = 0;

    if ((*reader)[0] == '\0' || start_of_newest(history, *reader, 1) <= history->last_seq)
        return NFCGW_OK;
    TRY(gateway_find_reader(gateway, *reader, &index, error));
    *reader = gateway_reader_at(gateway, index).name;
    return NFCGW_OK;
}

/* Lists events from `*next` on, and moves `*next` to this reader's first that was left out. */
static cJSON *list_events(const struct history *history, const char *reader, uint32_t limit,
                          uint64_t *next)
{
    cJSON *events = cJSON_CreateArray();
    size_t bytes = 0;

    for (uint32_t count = 0; *next <= history->last_seq; ++*next) {
        const char *line = entry_at(history, *next)->line;

        if (!is_of_reader(history, *next, reader))
            continue;
        bytes += strlen(line);
        if (count == limit || (count > 0 && bytes > HISTORY_RESULT_MAX))
            break;
        json_add(&events, NULL, cJSON_CreateRaw(line));
        count++;
    }
    return events;
}

enum nfcgw_status gateway_history(const struct gateway *gateway, const char *reader,
                                  const struct history_query *query, cJSON **result,
                                  struct nfcgw_error *error)
{
    const struct history *history = &gateway->history;
    const bool other_run = query->run[0] != '\0' && strcmp(query->run, gateway->run) != 0;
    const uint64_t wanted = other_run ? 1 : query->seq + 1;

    TRY(resolve_reader(gateway, &reader, error));
    if (wanted > history->last_seq + 1)
        return FAIL(error, NFCGW_ERR_USAGE, "run %s has no event %" PRIu64 "; its last is %" PRIu64,
                    gateway->run, query->seq, history->last_seq);

    uint64_t next = query->follows ? MAX(wanted, first_seq(history))
                                   : start_of_newest(history, reader, query->limit);
    const bool gap = query->follows && (other_run || next > wanted);
    cJSON *events = list_events(history, reader, query->limit, &next);

    *result = cJSON_CreateObject();
    json_add_text(result, "gateway", gateway->id);
    json_add_text(result, "run", gateway->run);
    json_add_number(result, "seq", (double)(next - 1));
    json_add_bool(result, "gap", gap);
    json_add_bool(result, "more", next <= history->last_seq);
    json_add(result, "events", events);
    return NFCGW_OK;
}
