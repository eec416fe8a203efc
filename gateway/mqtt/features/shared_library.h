/* `share_library`: the supervisor's side, which passes records between broker and library_sync. */
#ifndef GATEWAY_MQTT_FEATURES_SHARED_LIBRARY_H
#define GATEWAY_MQTT_FEATURES_SHARED_LIBRARY_H

#include "gateway/mqtt/publisher.h"

/* Adds the feature to `mqtt`. Returns false when out of memory. */
bool shared_library_add(struct mqtt *mqtt);

#endif
