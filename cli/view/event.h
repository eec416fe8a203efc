/* The text view of the gateway's events. */
#ifndef CLI_VIEW_EVENT_H
#define CLI_VIEW_EVENT_H

#include "cli/view/view.h"
#include "gateway/ipc/events.h"

/* One line, with the local time. */
void view_event(const struct view *view, const struct gateway_event *event);

#endif
