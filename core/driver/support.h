/* Time budgets and helpers for drivers. support.c also has some that nfcgw_driver.h declares. */
#ifndef CORE_DRIVER_SUPPORT_H
#define CORE_DRIVER_SUPPORT_H

#include "nfcgw_driver.h"

enum {
    CALL_BUDGET_MS = 4000,
    CLOSE_BUDGET_MS = 500,    /* with CALL_BUDGET_MS, a silent reader fails within 5 s */
    RESTART_SECONDS_MAX = 15, /* what a restart may add to the opening of a reader */
    WAIT_SLICE_MS = 250, /* the delay in noticing the cancel flag; a shorter one costs idle CPU */
};

/* A call whose deadline allows for one operation of the reader, its retries included. */
struct nfcgw_call reader_call(struct nfcgw_error *error);
/* The `receive` of a link whose `receive_or_wake` does all the work. */
enum nfcgw_status link_receive_without_wake(struct nfcgw_link *link, const struct nfcgw_call *call,
                                            nfcgw_time until, uint8_t *bytes, size_t capacity,
                                            size_t *length);

#endif
