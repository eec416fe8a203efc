/* A link that plays a trace back to the driver that it was recorded with. */
#ifndef CORE_LINK_REPLAY_H
#define CORE_LINK_REPLAY_H

#include "nfcgw_driver.h"

/* The FILE of the device "replay:FILE", or NULL for any other device. */
const char *replay_file(const char *device);
enum nfcgw_status replay_open(struct nfcgw_link **link, const char *path, const char *driver,
                              struct nfcgw_error *error);
/* Fails once the driver has deviated from the trace, even if the driver ignored that error. */
enum nfcgw_status replay_status(const struct nfcgw_link *link, struct nfcgw_error *error);

#endif
