/* Announces the readers to Home Assistant. */
#ifndef GATEWAY_MQTT_FEATURES_DISCOVERY_H
#define GATEWAY_MQTT_FEATURES_DISCOVERY_H

#include "gateway/mqtt/publisher.h"

/* Adds the feature to `mqtt`. Returns false when out of memory. */
bool discovery_add(struct mqtt *mqtt);
/* Removes a reader from Home Assistant. */
void discovery_withdraw(struct mqtt *mqtt, const char *reader);

#endif
