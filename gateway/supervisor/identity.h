/* What tells one gateway from another, and one run of a gateway from the next. */
#ifndef GATEWAY_SUPERVISOR_IDENTITY_H
#define GATEWAY_SUPERVISOR_IDENTITY_H

#include "gateway/ipc/request.h"

struct identity {
    char id[MQTT_ID_MAX + 1];
    char run[RUN_ID_LENGTH + 1];
};

/* An empty `configured` gives the default id, which has `socket` hashed into it. */
void identity_set_id(struct identity *identity, const char *configured, const char *socket);
void identity_new_run(struct identity *identity);

#endif
