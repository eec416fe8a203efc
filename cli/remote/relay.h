/* For `watch`: passes on the events of readers that a running gateway holds. */
#ifndef CLI_REMOTE_RELAY_H
#define CLI_REMOTE_RELAY_H

#include "cli/remote/find_gateway.h"
#include "gateway/supervisor/gateway.h"

struct relay;

/*
 * Adds a relay to the list `*relays` for each reader that is marked `relayed`. Once `gateway` runs,
 * it publishes the reader's state and the tags on it, then each event. If the other gateway ends,
 * the reader is down until it is back.
 */
enum nfcgw_status relays_start(struct relay **relays, struct gateway *gateway,
                               const struct served_list *served, struct cli *cli);
/* Frees the list. Call it before gateway_free. */
void relays_free(struct relay *relays);

#endif
