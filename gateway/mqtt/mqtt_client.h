/* What runs inside a courier: all that touches libmosquitto. */
#ifndef GATEWAY_MQTT_MQTT_CLIENT_H
#define GATEWAY_MQTT_MQTT_CLIENT_H

#include "gateway/mqtt/credentials.h"

/* Publishes what comes over `channel` and sends news back, until the connection or channel ends. */
void mqtt_client_run(const struct credentials *credentials, int channel);

#endif
