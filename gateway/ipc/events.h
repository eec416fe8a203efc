/* The gateway's events, and their JSON. Each function returns NULL when out of memory. */
#ifndef GATEWAY_IPC_EVENTS_H
#define GATEWAY_IPC_EVENTS_H

#include <cJSON.h>

#include "nfcgw_driver.h"

enum event_kind {
    EVENT_READER_UP,
    EVENT_READER_DOWN,
    EVENT_TAG,
    EVENT_TAG_GONE,
};

/* The pointers are valid only during the call that delivers the event. */
struct gateway_event {
    enum event_kind kind;
    const char *reader;
    const char *gateway, *run;
    uint64_t seq;
    nfcgw_time seen_at; /* when the reader saw it, on the clock of nfcgw_now */
    const char *time;   /* the same moment in UTC */
    bool at_start;
    const struct nfcgw_error *cause; /* for EVENT_READER_DOWN */
    const cJSON *object;
    const char *line; /* the object, printed, without a newline */
};

/* False for NULL, and for a name that this version does not know. */
bool event_kind_by_name(const char *name, enum event_kind *kind);

/* The details of a `tag` event. `read_error` says why the tag was not read, or is NULL. */
cJSON *event_contents(const struct nfcgw_image *image, const struct nfcgw_error *read_error);
/* The details of a `reader-up` event. */
cJSON *event_reader_details(const struct nfcgw_reader *reader);

/* The details of a `tag-gone` event: what it repeats from `contents`, those of its `tag`. */
cJSON *event_gone_details(const cJSON *contents);
/* The label of the event's tag, else the name of its toy, else NULL. */
const char *event_tag_name(const cJSON *event);

/*
 * Builds a whole event: the common members, then those of `details`, which this frees. `tag` is
 * NULL for a reader event.
 */
cJSON *event_object(const struct gateway_event *event, const struct nfcgw_tag *tag, cJSON *details);

#endif
