/* What tells one gateway from another, and one run of a gateway from the next. */
#ifndef GATEWAY_SUPERVISOR_IDENTITY_H
#define GATEWAY_SUPERVISOR_IDENTITY_H

#include "gateway/ipc/request.h"

struct identity {
    char id[MQTT_ID_MAX + 1];
    char run[RUN_ID_LENGTH + 1];
};

void identity_new_run(struct identity *identity);

#endif
