/* The text view of the gateway's events. */
#ifndef CLI_VIEW_EVENT_H
#define CLI_VIEW_EVENT_H

#include "cli/view/view.h"
#include "gateway/ipc/events.h"

/* One line, with the local time. */
void view_event(const struct view *view, const struct gateway_event *event);
/* A list of events as JSON, under a heading for each day. */
void view_history(const struct view *view, const cJSON *events);

#endif
