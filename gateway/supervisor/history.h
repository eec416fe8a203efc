/* The gateway's most recent events, kept in memory. */
#ifndef GATEWAY_SUPERVISOR_HISTORY_H
#define GATEWAY_SUPERVISOR_HISTORY_H

#include "gateway/ipc/events.h"
#include "gateway/ipc/request.h"

enum {
    HISTORY_BYTES_MAX = 1024 * 1024,
    HISTORY_RESULT_MAX = 96 * 1024, /* bytes of events in one result, unless one alone is larger */
};

struct gateway;

/* The events from `last_seq - count + 1` to `last_seq`, each at its seq modulo the size. */
struct history {
    char *ring; /* holds the entries; NULL when no history is kept */
    size_t end; /* where the next entry goes */
    struct history_entry *entries[HISTORY_EVENTS_MAX];
    uint64_t last_seq;
    size_t count, bytes;
};

/* Call once, before gateway_run. Without it, no event is kept. */
enum nfcgw_status gateway_keep_history(struct gateway *gateway, struct nfcgw_error *error);
/* An event without a line drops the earlier events too, so that the loss shows as a gap. */
void history_add(struct history *history, const struct gateway_event *event);
void history_free(struct history *history);

/*
 * Sets `*result` as for the socket's method `history`, or to NULL when out of memory. An empty
 * `reader` stands for all.
 */
enum nfcgw_status gateway_history(const struct gateway *gateway, const char *reader,
                                  const struct history_query *query, cJSON **result,
                                  struct nfcgw_error *error);

#endif
