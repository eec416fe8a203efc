/* Helpers for readers that hold one tag and must be polled for it. */
#ifndef CORE_DRIVER_POLLED_H
#define CORE_DRIVER_POLLED_H

#include "nfcgw_driver.h"

struct poll_timer {
    nfcgw_time next;
    nfcgw_time resting_since; /* when the tag in the field arrived */
};

/*
 * Sets the time of the next poll. Call it before polled_report, with the same `found`. Unless the
 * options fix the interval, it is `usual_ms`, and twice that once a tag has rested for a while.
 */
void poll_timer_restart(struct poll_timer *timer, const struct nfcgw_device *device,
                        const struct nfcgw_tag *found, uint32_t usual_ms);

/* Polls the reader once, passes the result to polled_report, and sets the time of the next poll. */
typedef enum nfcgw_status polled_poll_fn(struct nfcgw_device *device,
                                         const struct nfcgw_call *call);

/* Implements the driver's `wait`. `*next_poll` is the time that `poll_once` sets. */
enum nfcgw_status polled_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until, polled_poll_fn *poll_once,
                              const nfcgw_time *next_poll);
/* Reports `found` as the only tag, and any other as gone. `found` is NULL for an empty field. */
void polled_report(struct nfcgw_device *device, const struct nfcgw_tag *found);
/* The tag that was last reported; NULL for an empty field. */
const struct nfcgw_tag *polled_tag(const struct nfcgw_device *device);
/* NFCGW_ERR_TAG_LOST unless `tag` is the one that was last reported. */
enum nfcgw_status polled_check_tag(const struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag);

#endif
