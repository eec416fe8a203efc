/* An image on its way through the socket: a native dump, and what a file would leave out. */
#ifndef GATEWAY_IPC_SNAPSHOT_H
#define GATEWAY_IPC_SNAPSHOT_H

#include <cJSON.h>

#include "tag/image.h"

/* NULL when out of memory. */
cJSON *snapshot_take(const struct nfcgw_image *image);
enum nfcgw_status snapshot_restore(struct nfcgw_image *image, const cJSON *snapshot,
                                   struct nfcgw_error *error);

#endif
