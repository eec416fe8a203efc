/* The gateway's MQTT topics. */
#ifndef GATEWAY_MQTT_TOPICS_H
#define GATEWAY_MQTT_TOPICS_H

#include "gateway/mqtt/credentials.h"

#define STATUS_ONLINE  "online"
#define STATUS_OFFLINE "offline"

struct topic {
    char text[MQTT_PREFIX_MAX + MQTT_ID_MAX + READER_NAME_MAX +
              sizeof("/gateway//reader//binary_sensor/config")];
};

struct topic topic_of_reader(const struct credentials *credentials, const char *reader,
                             const char *leaf);
struct topic topic_of_gateway(const struct credentials *credentials, const char *leaf);
/* Unlike topic_of_reader, this differs between gateways whose readers have the same name. */
struct topic topic_of_own_reader(const struct credentials *credentials, const char *reader,
                                 const char *leaf);
struct topic topic_of_library(const struct credentials *credentials, const char *uid);
struct topic topic_of_discovery(const struct credentials *credentials, const char *component,
                                const char *reader);
/* The topic on which Home Assistant announces that it has started. */
struct topic topic_of_birth(const struct credentials *credentials);

#endif
