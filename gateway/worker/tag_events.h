/* A worker's debouncer: turns the driver's reports into one `tag` and one `tag-gone` per tap. */
#ifndef GATEWAY_WORKER_TAG_EVENTS_H
#define GATEWAY_WORKER_TAG_EVENTS_H

#include "core/reader/reader.h"
#include "gateway/ipc/presence.h"
#include "gateway/worker/tap_feedback.h"

struct tag_events {
    struct nfcgw_reader *reader;
    nfcgw_time debounce;
    struct presence presence; /* starts with the tags that an earlier worker announced */
    struct tap_feedback feedback;
    const struct nfcgw_uid *busy; /* during tag_events_catch_up; otherwise NULL */
};

/* Waits up to `settle_ms` for the reader to find the tags already on it. Sends no event. */
enum nfcgw_status tag_events_settle(struct tag_events *events, struct nfcgw_error *error);
/* Sends events for the arrivals and departures that the driver has queued. */
enum nfcgw_status tag_events_report(struct tag_events *events, bool at_start,
                                    struct nfcgw_error *error);
/* When tag_events_catch_up next has work to do; INT64_MAX if never. */
nfcgw_time tag_events_due(struct tag_events *events);
/*
 * Sends the events that are due, and ends a flash, in the middle of a request. If the request's own
 * tag `busy` comes back, it may be half written, so only the next tag_events_watch reads it.
 */
enum nfcgw_status tag_events_catch_up(struct tag_events *events, const struct nfcgw_uid *busy,
                                      struct nfcgw_error *error);
/* Waits for the reader once, until `until` at the latest, and then sends events. */
enum nfcgw_status tag_events_watch(struct tag_events *events, nfcgw_time until,
                                   struct nfcgw_error *error);
/* Call before the worker exits: reports every tag that was seen but not yet announced. */
void tag_events_flush(struct tag_events *events);
/* It applies to the tags that are already leaving too. */
void tag_events_set_debounce(struct tag_events *events, nfcgw_time debounce);

#endif
