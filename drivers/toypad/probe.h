/* What the selftest needs to see the pad's own behaviour, which the driver otherwise hides. */
#ifndef DRIVERS_TOYPAD_PROBE_H
#define DRIVERS_TOYPAD_PROBE_H

#include "drivers/toypad/protocol.h"

enum {
    TOYPAD_DEPARTURE_MS = 100, /* how long a failed tag gets to be reported gone */
};

/* The pad's events since the last wake. */
struct toypad_counters {
    unsigned placed, gone;
    unsigned first_dropped, second_dropped; /* of the two indexes of one tag */
    nfcgw_time woken_at, first_placed_at, last_gone_at;
};

const struct toypad_counters *toypad_counters(struct nfcgw_device *device);
/* Wakes the pad and learns its tags afresh, as opening does. */
enum nfcgw_status toypad_wake(struct nfcgw_device *device, const struct nfcgw_call *call);
/* Takes in events for this long. */
enum nfcgw_status toypad_pause(struct nfcgw_device *device, const struct nfcgw_call *call,
                               uint32_t milliseconds);
/* The index that `tag` has now. Waits out a dropout, and then fails with NFCGW_ERR_TAG_LOST. */
enum nfcgw_status toypad_index_of(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, uint8_t *index);
/* Sends `command` once, and does not look at the reply's status. */
enum nfcgw_status toypad_probe(struct nfcgw_device *device, const struct nfcgw_call *call,
                               const struct toypad_command *command, struct toypad_reply *reply);

#endif
