/* What the supervisor gives out: events to its sinks, and warnings to its host. */
#ifndef GATEWAY_SUPERVISOR_SINKS_H
#define GATEWAY_SUPERVISOR_SINKS_H

#include "gateway/ipc/events.h"

struct gateway;

/* A consumer of events embeds this as its first member. It must outlive gateway_run. */
struct gateway_sink {
    void (*deliver)(struct gateway_sink *sink, const struct gateway_event *event);
    struct gateway_sink *next;
};

void gateway_add_sink(struct gateway *gateway, struct gateway_sink *sink);
/* Delivers an event to every sink, and frees `details`. `tag` is NULL for a reader event. */
void gateway_publish(struct gateway *gateway, struct gateway_event event,
                     const struct nfcgw_tag *tag, cJSON *details);
void gateway_warn(struct gateway *gateway, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Makes gateway_run return. No event is delivered after this call. */
void gateway_stop(struct gateway *gateway);

#endif
