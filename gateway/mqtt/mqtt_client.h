/* What runs inside a courier: all that touches libmosquitto. */
#ifndef GATEWAY_MQTT_BROKER_H
#define GATEWAY_MQTT_BROKER_H

#include "gateway/mqtt/account.h"

/* Publishes what comes over `channel` and sends news back, until the connection or channel ends. */
void broker_run(const struct account *account, int channel);

#endif
