/* The MQTT client, which runs in the MQTT child and makes all calls to libmosquitto. */
#ifndef GATEWAY_MQTT_MQTT_CLIENT_H
#define GATEWAY_MQTT_MQTT_CLIENT_H

#include "gateway/mqtt/credentials.h"

/*
 * Publishes the messages from `channel` and sends back child events, until the connection or the
 * channel closes.
 */
void mqtt_client_run(const struct credentials *credentials, int channel);

#endif
