/*
 * Finds readers as they are plugged in: those that a driver's own scan identifies with certainty.
 * A reader that is unplugged stays listed, so that it has the same name when it returns.
 */
#ifndef GATEWAY_SUPERVISOR_HOTPLUG_H
#define GATEWAY_SUPERVISOR_HOTPLUG_H

#include "gateway/supervisor/gateway.h"

struct hotplug;

/*
 * Scans once before it returns, and later from the event loop. `model` has the settings that every
 * found reader gets. Call hotplug_free whether or not this succeeds, and before gateway_free.
 */
enum nfcgw_status hotplug_new(struct hotplug **hotplug, struct gateway *gateway,
                              const struct config_reader *model, struct nfcgw_error *error);
/* Makes the readers found so far the gateway's. Each later scan does so by itself. */
enum nfcgw_status hotplug_apply(struct hotplug *hotplug, struct nfcgw_error *error);
void hotplug_free(struct hotplug *hotplug);

#endif
