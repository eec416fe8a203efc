/* A tag image as JSON for the socket: a native dump, plus `answered_end`, which files omit. */
#ifndef GATEWAY_IPC_SNAPSHOT_H
#define GATEWAY_IPC_SNAPSHOT_H

#include <cJSON.h>

#include "tag/image.h"

/* Returns NULL when out of memory. */
cJSON *snapshot_take(const struct nfcgw_image *image);
enum nfcgw_status snapshot_restore(struct nfcgw_image *image, const cJSON *snapshot,
                                   struct nfcgw_error *error);

#endif
