/*
 * The gateway merges many readers into one stream of events. Each reader has a worker process, so
 * that it can block, hang or crash without affecting the others. The supervisor (the parent
 * process) restarts workers, and passes their events to every sink.
 */
#ifndef GATEWAY_SUPERVISOR_GATEWAY_H
#define GATEWAY_SUPERVISOR_GATEWAY_H

#include "gateway/ipc/events.h"
#include "gateway/supervisor/counters.h"
#include "gateway/worker/worker.h"

struct gateway;

/* A consumer of events embeds this as its first member. It must outlive gateway_run. */
struct gateway_sink {
    void (*deliver)(struct gateway_sink *sink, const struct gateway_event *event);
    /* Optional: readers were added or removed. A removed reader's last events come before it. */
    void (*readers_changed)(struct gateway_sink *sink);
    /* Optional: see gateway_library_changed. */
    void (*library_changed)(struct gateway_sink *sink, const cJSON *entry);
    struct gateway_sink *next;
};

enum reader_state {
    READER_STARTING, /* neither up nor down yet */
    READER_UP,
    READER_DOWN,
};

/* One of the gateway's readers. The pointers are valid until the event loop runs again. */
struct gateway_reader {
    const char *name;
    const struct config_reader *settings;
    enum reader_state state;
    const struct presence *tags;     /* a tag's `tag` event has been sent if it is `announced` */
    const struct nfcgw_error *cause; /* while it is down */
    const struct reader_counters *counters;
};

struct gateway_settings {
    int output_pipe; /* the gateway stops when this pipe's other end is closed; -1 for none */
    bool service;    /* systemd is notified, and SIGHUP calls gateway_reload */
};

/* Call gateway_free whether or not this succeeds. */
enum nfcgw_status gateway_new(struct gateway **gateway, struct gateway_host *host,
                              const struct gateway_settings *settings, struct nfcgw_error *error);
void gateway_free(struct gateway *gateway);
struct event_base *gateway_base(const struct gateway *gateway);
nfcgw_time gateway_uptime(const struct gateway *gateway);
/* The tag library's folder, which is made absolute. NULL means that the library is turned off. */
enum nfcgw_status gateway_set_library(struct gateway *gateway, const char *folder,
                                      struct nfcgw_error *error);
const char *gateway_library(const struct gateway *gateway);

enum {
    /* Events of this priority run only when no other is ready, and one between two polls. */
    GATEWAY_PRIORITY_LOW = 2,
};

/* The current readers. During an event they already show its effect. */
size_t gateway_reader_count(const struct gateway *gateway);
struct gateway_reader gateway_reader_at(const struct gateway *gateway, size_t index);
/* False unless a reader has exactly this name. */
bool gateway_reader_named(const struct gateway *gateway, const char *name,
                          struct gateway_reader *reader);
/* Finds a reader by its name in any case, or else by its driver. "" means the only one. */
enum nfcgw_status gateway_find_reader(const struct gateway *gateway, const char *name,
                                      size_t *index, struct nfcgw_error *error);

/*
 * Runs until gateway_stop, SIGINT, SIGTERM or, unless it is a service, SIGHUP. Then it ends every
 * worker. It fails only when the first attempt to open one of the readers that it began with shows
 * that a setting is wrong.
 */
enum nfcgw_status gateway_run(struct gateway *gateway, struct nfcgw_error *error);
/*
 * Has a service's host read its config again, and logs the outcome. After a failure nothing has
 * changed. The message of `warning` is empty, or says what needs a restart.
 */
enum nfcgw_status gateway_reload(struct gateway *gateway, struct nfcgw_error *warning,
                                 struct nfcgw_error *error);

/*
 * From reader_set.c. Makes copies of these the gateway's readers, which are told apart by name.
 * Workers end and start later, from the event loop. After a failure nothing has changed.
 */
enum nfcgw_status gateway_set_readers(struct gateway *gateway, const struct config_reader *readers,
                                      size_t count, struct nfcgw_error *error);
void gateway_set_debounce(struct gateway *gateway, uint32_t debounce_ms);
/* Cuts short the back-off of each reader that is down. */
void gateway_retry_readers(struct gateway *gateway);

/* From identity.c. */
/* `configured` is `id` from [mqtt]. If it is empty, the id is derived from the host and `socket`.
 */
void gateway_set_id(struct gateway *gateway, const char *configured, const char *socket);
const char *gateway_id(const struct gateway *gateway);

/* From status_report.c. Both return NULL when out of memory. */
/* The result of the socket's method `readers`. */
cJSON *gateway_report_readers(const struct gateway *gateway, bool allow_writes);
/* The result of the socket's method `status`, without `library` and `mqtt`. */
cJSON *gateway_status(const struct gateway *gateway);

/* From tag_contents.c. */
/*
 * The reader as in the socket's `readers`, but `tags` is always there, and each tag has the
 * contents of its event, with later changes of the tag library. NULL when out of memory.
 */
cJSON *gateway_report_contents(const struct gateway *gateway, size_t index);
/* `entry` is the result of a method that has changed the tag library. */
void gateway_library_changed(struct gateway *gateway, const cJSON *entry);
/* Whether that call would change what a tag on a reader shows. */
bool gateway_entry_changes_a_tag(const struct gateway *gateway, const cJSON *entry);

/* From sinks.c. */
void gateway_add_sink(struct gateway *gateway, struct gateway_sink *sink);
/* The same for a sink that must have each event before the others act on it. */
void gateway_add_first_sink(struct gateway *gateway, struct gateway_sink *sink);
/* Not while an event is being delivered. */
void gateway_remove_sink(struct gateway *gateway, const struct gateway_sink *sink);
/*
 * Numbers an event, delivers it to every sink, and frees `details`. `tag` is NULL for a reader
 * event. A `seen_at` of 0 means now. `gateway` and `time` are given only for a relayed event.
 */
void gateway_publish(struct gateway *gateway, struct gateway_event event,
                     const struct nfcgw_tag *tag, cJSON *details);
void gateway_warn(struct gateway *gateway, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Makes gateway_run return. No event is delivered after this call. */
void gateway_stop(struct gateway *gateway);

#endif
