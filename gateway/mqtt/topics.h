/* The gateway's MQTT topics, and its discovery payload for Home Assistant. */
#ifndef GATEWAY_MQTT_TOPICS_H
#define GATEWAY_MQTT_TOPICS_H

#include "gateway/mqtt/credentials.h"

#define STATUS_ONLINE  "online"
#define STATUS_OFFLINE "offline"

struct topic {
    char text[MQTT_PREFIX_MAX + MQTT_ID_MAX + READER_NAME_MAX + sizeof("/gateway//status")];
};

struct topic topic_of_reader(const struct credentials *credentials, const char *reader,
                             const char *leaf);
struct topic topic_of_gateway(const struct credentials *credentials, const char *leaf);
struct topic topic_of_discovery(const struct credentials *credentials, const char *reader);
/* The topic on which Home Assistant announces that it has started. */
struct topic topic_of_birth(const struct credentials *credentials);
/* Describes a reader to Home Assistant. The caller frees it. NULL when out of memory. */
char *discovery_payload(const struct credentials *credentials, const struct config_reader *reader);

#endif
