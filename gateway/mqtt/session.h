/* What runs inside a courier: all that touches libmosquitto. */
#ifndef GATEWAY_MQTT_SESSION_H
#define GATEWAY_MQTT_SESSION_H

#include "gateway/mqtt/account.h"

/* Publishes what comes over `channel` and sends news back, until the connection or channel ends. */
void session_run(const struct account *account, int channel);

#endif
