/* What the readers share that hold one tag, and tell of it only when they are asked. */
#ifndef CORE_DRIVER_POLLED_H
#define CORE_DRIVER_POLLED_H

#include "nfcgw_driver.h"

/* Asks the reader once, hands the outcome to polled_report, and sets the time of the next look. */
typedef enum nfcgw_status polled_look_fn(struct nfcgw_device *device,
                                         const struct nfcgw_call *call);

/* The operation `wait`. `*next_look` is the time that `look` sets. */
enum nfcgw_status polled_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until, polled_look_fn *look, const nfcgw_time *next_look);
/* `found` takes the place of the tag that was there. It is NULL for an empty field. */
void polled_report(struct nfcgw_device *device, const struct nfcgw_tag *found);
/* As last reported; NULL for an empty field. */
const struct nfcgw_tag *polled_tag(const struct nfcgw_device *device);
/* NFCGW_ERR_TAG_LOST unless `tag` is that one. */
enum nfcgw_status polled_check_tag(const struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag);

#endif
