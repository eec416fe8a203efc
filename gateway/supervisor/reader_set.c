/* Adding, changing and removing readers while the gateway runs. */
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "gateway/supervisor/supervised_reader.h"

static void announce_change(const struct gateway *gateway)
{
    for (struct gateway_sink *sink = gateway->sinks; sink != NULL; sink = sink->next)
        if (sink->readers_changed != NULL && !gateway->stopping)
            sink->readers_changed(sink);
}

static struct supervised_reader *find(struct supervised_reader *const *readers, size_t count,
                                      const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(readers[i]->settings.name, name) == 0)
            return readers[i];
    return NULL;
}

/* Fills `next` with a record for each of `readers`: the gateway's own, or else a new one. */
static bool collect(struct supervised_reader **next, struct gateway *gateway,
                    const struct config_reader *readers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        next[i] = find(gateway->readers, gateway->reader_count, readers[i].name);
        if (next[i] == NULL)
            next[i] = supervised_reader_new(gateway, &readers[i]);
        if (next[i] != NULL)
            continue;
        while (i-- > 0)
            if (find(gateway->readers, gateway->reader_count, readers[i].name) == NULL)
                supervised_reader_free(next[i]);
        return false;
    }
    return true;
}

enum nfcgw_status gateway_set_readers(struct gateway *gateway, const struct config_reader *readers,
                                      size_t count, struct nfcgw_error *error)
{
    struct supervised_reader **next =
        calloc(count + gateway->reader_count + 1, sizeof(struct supervised_reader *));
    size_t total = count;

    if (next == NULL || !collect(next, gateway, readers, count)) {
        free(next);
        return FAIL_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++)
        supervised_reader_update(next[i], &readers[i]);
    for (size_t i = 0; i < gateway->reader_count; i++) {
        struct supervised_reader *reader = gateway->readers[i];

        if (find(next, count, reader->settings.name) == NULL) {
            supervised_reader_remove(reader);
            next[total++] = reader;
        }
    }

    const bool added = total > gateway->reader_count;
    free(gateway->readers);
    gateway->readers = next;
    gateway->reader_count = total;
    if (added)
        announce_change(gateway);
    /* Deferred, so that no event is delivered to a sink that has called this. */
    event_active(gateway->advance, EV_TIMEOUT, 0);
    return NFCGW_OK;
}

void gateway_set_debounce(struct gateway *gateway, uint32_t debounce_ms)
{
    if (debounce_ms == gateway->debounce_ms)
        return;
    gateway->debounce_ms = debounce_ms;
    for (size_t i = 0; i < gateway->reader_count; i++)
        supervised_reader_send_debounce(gateway->readers[i]);
}

void gateway_retry_readers(struct gateway *gateway)
{
    for (size_t i = 0; i < gateway->reader_count; i++)
        supervised_reader_retry(gateway->readers[i]);
}

static void finish_endings(struct gateway *gateway)
{
    const size_t before = gateway->reader_count;

    for (size_t i = 0; i < gateway->reader_count;) {
        struct supervised_reader *reader = gateway->readers[i];
        const enum reader_ending ended = reader->pid == 0 ? reader->ending : ENDING_NONE;

        if (ended != ENDING_NONE)
            supervised_reader_finish_ending(reader);
        if (ended != ENDING_REMOVED) {
            i++;
            continue;
        }
        gateway->reader_count--;
        memmove(&gateway->readers[i], &gateway->readers[i + 1],
                (gateway->reader_count - i) * sizeof(struct supervised_reader *));
        supervised_reader_free(reader);
    }
    if (gateway->reader_count < before)
        announce_change(gateway);
}

void reader_set_advance(struct gateway *gateway)
{
    finish_endings(gateway);
    /* A device may have moved to another name or driver, so every old worker must end first. */
    for (size_t i = 0; i < gateway->reader_count; i++)
        if (gateway->readers[i]->ending != ENDING_NONE)
            return;
    for (size_t i = 0; i < gateway->reader_count && !gateway->stopping; i++)
        if (gateway->readers[i]->start_due)
            supervised_reader_start(gateway->readers[i]);
}
