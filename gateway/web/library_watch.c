#include "gateway/web/library_watch.h"

#include <event2/buffer.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "base/error.h"
#include "base/json.h"
#include "core/library/methods.h"
#include "gateway/ipc/loop.h"
#include "gateway/supervisor/gateway.h"
#include "tag/report.h"

enum {
    SETTLE_MICROSECONDS = 250 * 1000, /* many changes in a row cause few child processes */
    RETRY_SECONDS = 2,                /* while the folder cannot be watched */
    WATCHED = IN_MOVED_TO | IN_MOVED_FROM | IN_CLOSE_WRITE | IN_DELETE | IN_MOVE_SELF,
};

struct library_watch {
    struct job job;
    struct library_queue *queue;
    int inotify; /* -1 when the system has none to spare */
    struct event *readable, *timer;
    bool reading;
    struct evbuffer *entries; /* the child's text so far */
};

static void check_soon(const struct library_watch *watch)
{
    if (!evtimer_pending(watch->timer, NULL))
        loop_set_timeout(watch->timer, SETTLE_MICROSECONDS);
}

static enum nfcgw_status print_entries(const struct job *job, const char *folder, char **text,
                                       struct nfcgw_error *error)
{
    const struct gateway *gateway = ((const struct library_watch *)job)->queue->gateway;
    cJSON *entries = cJSON_CreateArray();
    struct nfcgw_options options = default_options;

    nfcgw_options_set_library(&options, folder);
    for (size_t i = 0; i < gateway_reader_count(gateway); i++) {
        const struct presence *presence = gateway_reader_at(gateway, i).tags;

        for (size_t tag = 0; tag < presence->count; tag++) {
            cJSON *params = report_uid(&presence->tags[tag].tag);
            cJSON *entry = NULL;

            if (params != NULL && library_get(&options, params, &entry, error) == NFCGW_OK)
                json_add(&entries, NULL, entry);
            cJSON_Delete(params);
        }
    }
    *text = json_finish(entries);
    return *text != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

static void receive_entries(struct job *job, const char *piece)
{
    evbuffer_add(((struct library_watch *)job)->entries, piece, strlen(piece));
}

/* After a failure the text is no whole list, and the tags stay as they are. */
static void apply_entries(struct job *job, const struct nfcgw_error *error, const char *result)
{
    struct library_watch *watch = (struct library_watch *)job;
    const size_t length = evbuffer_get_length(watch->entries);
    cJSON *entries =
        cJSON_ParseWithLength((const char *)evbuffer_pullup(watch->entries, -1), length);
    const cJSON *entry = NULL;

    (void)error, (void)result;
    cJSON_ArrayForEach (entry, entries)
        if (gateway_entry_changes_a_tag(watch->queue->gateway, entry))
            gateway_library_changed(watch->queue->gateway, entry);
    cJSON_Delete(entries);
    evbuffer_drain(watch->entries, length);
    watch->reading = false;
}

static bool any_tag_present(const struct gateway *gateway)
{
    for (size_t i = 0; i < gateway_reader_count(gateway); i++)
        if (gateway_reader_at(gateway, i).tags->count > 0)
            return true;
    return false;
}

static void on_timer(evutil_socket_t unused, short what, void *context)
{
    static const struct library_reading reading = {print_entries, receive_entries};
    struct library_watch *watch = context;

    (void)unused, (void)what;
    /* Each time, since the folder may be new. */
    if (inotify_add_watch(watch->inotify, gateway_library(watch->queue->gateway), WATCHED) < 0) {
        loop_set_timeout(watch->timer, SECONDS(RETRY_SECONDS));
    } else if (watch->reading) {
        check_soon(watch);
    } else if (any_tag_present(watch->queue->gateway)) {
        watch->reading = true;
        if (library_queue_add_reading(watch->queue, &watch->job, &reading, NULL) != NFCGW_OK)
            watch->reading = false;
    }
}

static void on_readable(evutil_socket_t inotify, short what, void *context)
{
    char changes[4096];

    (void)what;
    if (read(inotify, changes, sizeof(changes)) > 0)
        check_soon(context);
}

struct library_watch *library_watch_new(struct library_queue *queue)
{
    struct event_base *base = gateway_base(queue->gateway);
    struct library_watch *watch = calloc(1, sizeof(*watch));

    if (watch == NULL)
        return NULL;
    watch->job.finish = apply_entries;
    watch->queue = queue;
    watch->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    watch->readable = event_new(base, watch->inotify, EV_READ | EV_PERSIST, on_readable, watch);
    watch->timer = evtimer_new(base, on_timer, watch);
    watch->entries = evbuffer_new();
    if (watch->readable == NULL || watch->timer == NULL || watch->entries == NULL) {
        library_watch_free(watch);
        return NULL;
    }
    event_priority_set(watch->timer, GATEWAY_PRIORITY_LOW);
    if (watch->inotify >= 0 && event_add(watch->readable, NULL) == 0)
        check_soon(watch);
    else
        gateway_warn(queue->gateway, "inotify is not available, so the page shows other "
                                     "programs' changes of the tag library only at the next tap");
    return watch;
}

void library_watch_free(struct library_watch *watch)
{
    if (watch == NULL)
        return;
    library_queue_cancel(watch->queue, &watch->job);
    loop_free_event(watch->readable);
    loop_free_event(watch->timer);
    if (watch->entries != NULL)
        evbuffer_free(watch->entries);
    if (watch->inotify >= 0)
        close(watch->inotify);
    free(watch);
}
