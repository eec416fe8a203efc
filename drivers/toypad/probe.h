/*
 * Low-level access for the selftest, which reports pad behaviour that the driver otherwise hides.
 */
#ifndef DRIVERS_TOYPAD_PROBE_H
#define DRIVERS_TOYPAD_PROBE_H

#include "drivers/toypad/protocol.h"

enum {
    TOYPAD_DEPARTURE_MS = 100, /* the wait for a "gone" event after a failed command */
};

/* Counts of the pad's events since the last wake. */
struct toypad_counters {
    unsigned placed, gone;
    unsigned first_dropped, second_dropped; /* which of a tag's two indexes the pad dropped */
    nfcgw_time woken_at, first_placed_at, last_gone_at;
};

const struct toypad_counters *toypad_counters(struct nfcgw_device *device);
/* Wakes the pad and lists its tags again, as opening does. */
enum nfcgw_status toypad_wake(struct nfcgw_device *device, const struct nfcgw_call *call);
/* Handles events for this long. */
enum nfcgw_status toypad_pause(struct nfcgw_device *device, const struct nfcgw_call *call,
                               uint32_t milliseconds);
/* The current index of `tag`. NFCGW_ERR_TAG_LOST if it is gone for longer than a dropout. */
enum nfcgw_status toypad_index_of(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, uint8_t *index);
/* Sends `command` once, and does not look at the reply's status. */
enum nfcgw_status toypad_probe(struct nfcgw_device *device, const struct nfcgw_call *call,
                               const struct toypad_command *command, struct toypad_reply *reply);

#endif
