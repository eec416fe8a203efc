/*
 * Many readers, one stream of events. Each reader has a worker process, so that it can block, hang
 * or crash alone. The supervisor restarts workers, and hands their events to every sink.
 */
#ifndef GATEWAY_SUPERVISOR_GATEWAY_H
#define GATEWAY_SUPERVISOR_GATEWAY_H

#include <cJSON.h>

#include "core/config/config.h"

struct event_base;
struct gateway;

enum event_kind {
    EVENT_READER_UP,
    EVENT_READER_DOWN,
    EVENT_TAG,
    EVENT_TAG_GONE,
};

/* Valid during the call that delivers it. */
struct gateway_event {
    enum event_kind kind;
    const char *reader;
    bool at_start;
    const struct nfcgw_error *cause; /* for EVENT_READER_DOWN */
    const cJSON *object;
    const char *line; /* the object, printed, without a newline */
};

/* The first member of whatever takes events. It must outlive gateway_run. */
struct gateway_sink {
    void (*deliver)(struct gateway_sink *sink, const struct gateway_event *event);
    struct gateway_sink *next;
};

/* The first member of the program that runs the gateway. */
struct gateway_host {
    /* These two run in a worker. `close` follows every `open`, failed or not. */
    enum nfcgw_status (*open)(struct gateway_host *host, const struct config_reader *settings,
                              struct nfcgw_reader **reader, struct nfcgw_error *error);
    void (*close)(struct gateway_host *host);
    /* Something is amiss that is no event. */
    void (*warn)(struct gateway_host *host, const char *text);
};

struct gateway_settings {
    const struct config_reader *readers; /* borrowed */
    size_t reader_count;
    uint32_t debounce_ms;
    int output_pipe; /* the gateway stops when its reader closes it; -1 for none */
};

/* Call gateway_free whether or not this succeeds. */
enum nfcgw_status gateway_new(struct gateway **gateway, struct gateway_host *host,
                              const struct gateway_settings *settings, struct nfcgw_error *error);
void gateway_free(struct gateway *gateway);

struct event_base *gateway_base(const struct gateway *gateway);
void gateway_add_sink(struct gateway *gateway, struct gateway_sink *sink);
void gateway_warn(struct gateway *gateway, const char *format, ...) NFCGW_PRINTF(2, 3);

/*
 * Runs until gateway_stop, SIGINT, SIGTERM or SIGHUP, then ends every worker. It fails only when a
 * reader's settings turn out to be wrong at the first attempt to open it.
 */
enum nfcgw_status gateway_run(struct gateway *gateway, struct nfcgw_error *error);
/* No event follows. */
void gateway_stop(struct gateway *gateway);

#endif
