/* Helpers for libevent's `struct event`. */
#ifndef GATEWAY_IPC_LOOP_H
#define GATEWAY_IPC_LOOP_H

#include <event2/event.h>

#include "base/clock.h"

/* Adds `event` with this timeout, which replaces an earlier one. A negative one counts as 0. */
bool loop_set_timeout(struct event *event, nfcgw_time timeout);
/* Unlike event_free, this accepts NULL. */
void loop_free_event(struct event *event);

#endif
