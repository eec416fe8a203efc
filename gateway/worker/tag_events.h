/* Inside a worker: turns what the driver sees into one `tag` and one `tag-gone` for each tap. */
#ifndef GATEWAY_WORKER_TAG_EVENTS_H
#define GATEWAY_WORKER_TAG_EVENTS_H

#include "core/reader/reader.h"
#include "gateway/ipc/presence.h"

struct tag_events {
    struct nfcgw_reader *reader;
    int channel;
    nfcgw_time debounce;
    struct presence presence; /* starts with the tags that an earlier worker announced */
    nfcgw_time last_change;
};

/* Lets the reader find the tags that already lie on it, but reports nothing yet. */
enum nfcgw_status tag_events_settle(struct tag_events *events, struct nfcgw_error *error);
/* Reports what the reader has seen so far. */
enum nfcgw_status tag_events_report(struct tag_events *events, bool at_start,
                                    struct nfcgw_error *error);
/* Watches the reader for a moment, but not past `until`, and reports. */
enum nfcgw_status tag_events_watch(struct tag_events *events, nfcgw_time until,
                                   struct nfcgw_error *error);
/* Before the worker ends: a tag that was seen is reported, read or not. */
void tag_events_flush(struct tag_events *events);

#endif
