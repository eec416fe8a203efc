/* Tells systemd the gateway's state, as sd_notify(3) describes. */
#ifndef GATEWAY_SUPERVISOR_NOTIFIER_H
#define GATEWAY_SUPERVISOR_NOTIFIER_H

#include "gateway/supervisor/gateway.h"

struct notifier;

/*
 * Removes systemd's variables from the environment, so that no child inherits them. Leaves
 * *notifier NULL when there is nobody to notify; every function here accepts that. READY is sent
 * once the event loop runs. Call notifier_free whether or not this succeeds.
 */
enum nfcgw_status notifier_new(struct notifier **notifier, struct gateway *gateway,
                               struct nfcgw_error *error);
void notifier_free(struct notifier *notifier);

void notifier_reloading(struct notifier *notifier);
/* `failure` is NULL after a good reload. Otherwise the status shows it until the next reload. */
void notifier_reloaded(struct notifier *notifier, const struct nfcgw_error *failure);
void notifier_stopping(struct notifier *notifier);

#endif
