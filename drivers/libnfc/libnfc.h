/* The state of an open libnfc reader, and the functions that the driver's files share. */
#ifndef DRIVERS_LIBNFC_LIBNFC_H
#define DRIVERS_LIBNFC_LIBNFC_H

#include "core/driver/polled.h"
#include "drivers/libnfc/protocol.h"

struct libnfc {
    struct nfcgw_device device;
    bool needs_resync; /* a reply was lost, and may still come */
    bool tag_fresh;    /* selected, and no command sent to it since */
    bool rats_off;
    struct poll_timer poll;
};

static inline struct libnfc *libnfc_of(struct nfcgw_device *device)
{
    return (struct libnfc *)device;
}

/* link.c */

enum nfcgw_status libnfc_connect(struct nfcgw_link **link, const char *connstring,
                                 const struct nfcgw_call *call);

/* calls.c */

/* Opens the device and learns its name. */
enum nfcgw_status libnfc_start(struct libnfc *reader, const struct nfcgw_call *call);
/* Sends the request once. */
enum nfcgw_status libnfc_request(struct libnfc *reader, const struct nfcgw_call *call,
                                 const struct libnfc_request *request, struct nfcgw_answer *answer);
/* Retries while the reply is lost. Only for a request that is safe to repeat. */
enum nfcgw_status libnfc_request_retry(struct libnfc *reader, const struct nfcgw_call *call,
                                       const struct libnfc_request *request,
                                       struct nfcgw_answer *answer);
/* LIBNFC_SEARCH. `target` is empty if `until` passes or `wait` is woken before a tag comes. */
enum nfcgw_status libnfc_request_search(struct libnfc *reader, const struct nfcgw_call *call,
                                        nfcgw_time until, struct nfcgw_answer *target);

/* poll.c */

/* Reports arrivals and departures, and leaves the tag in the field freshly selected. */
enum nfcgw_status libnfc_poll(struct nfcgw_device *device, const struct nfcgw_call *call);
enum nfcgw_status libnfc_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until);

#endif
