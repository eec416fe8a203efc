/* Each reader's `tap` and `state` topics. */
#ifndef GATEWAY_MQTT_FEATURES_READER_TOPICS_H
#define GATEWAY_MQTT_FEATURES_READER_TOPICS_H

#include "gateway/mqtt/publisher.h"

/* Adds the feature to `mqtt`. Returns false when out of memory. */
bool reader_topics_add(struct mqtt *mqtt);

#endif
