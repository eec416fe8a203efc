/* The features. Each `_add` function adds one to `mqtt`, and returns false when out of memory. */
#ifndef GATEWAY_MQTT_FEATURES_FEATURES_H
#define GATEWAY_MQTT_FEATURES_FEATURES_H

#include "gateway/mqtt/publisher.h"

bool discovery_add(struct mqtt *mqtt);
bool reader_topics_add(struct mqtt *mqtt);
bool shared_library_add(struct mqtt *mqtt);

/* Removes a reader from Home Assistant. `feature` may be any feature. */
void discovery_withdraw(const struct mqtt_feature *feature, const char *reader);

#endif
