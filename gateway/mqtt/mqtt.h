/* Publishes a gateway's events to an MQTT broker. */
#ifndef GATEWAY_MQTT_MQTT_H
#define GATEWAY_MQTT_MQTT_H

#include "gateway/supervisor/gateway.h"

struct mqtt;

struct mqtt_status {
    const char *state; /* "off", "connecting" or "connected" */
    const char *cause; /* why it is not connected, or NULL; valid until the event loop runs again */
    size_t queued;     /* events that the broker has yet to acknowledge */
    uint64_t lost;     /* events, since the start */
    bool spooled;      /* the queue is on disk too */
};

/*
 * Applies a copy of `settings`, which may turn MQTT on or off. `*mqtt` starts as NULL, and stays so
 * until a host is configured. It connects only while the gateway runs. New settings keep the queue,
 * and the connection too unless they concern it. After a failure the old settings stay in force.
 */
enum nfcgw_status mqtt_configure(struct mqtt **mqtt, struct gateway *gateway,
                                 const struct config_mqtt *settings, struct nfcgw_error *error);
/* `mqtt` may be NULL. */
struct mqtt_status mqtt_status(const struct mqtt *mqtt);
/* Call between gateway_run and gateway_free. Sends what it can within 3 s, and frees `mqtt`. */
void mqtt_stop(struct mqtt *mqtt);

#endif
