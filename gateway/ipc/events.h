/* The JSON of events. Each function returns NULL when out of memory. */
#ifndef GATEWAY_IPC_EVENTS_H
#define GATEWAY_IPC_EVENTS_H

#include "gateway/supervisor/gateway.h"

/* What a worker knows: of a tag, which `problem` kept from being read unless it is NULL, */
cJSON *event_contents(const struct nfcgw_image *image, const struct nfcgw_error *problem);
/* and of its reader. */
cJSON *event_reader_details(const struct nfcgw_reader *reader);

/* Takes over `details`, whose members follow the common ones. `tag` is NULL for a reader event. */
cJSON *event_object(const struct gateway_event *event, const struct nfcgw_tag *tag, cJSON *details);

#endif
