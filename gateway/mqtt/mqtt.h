/* Publishes a gateway's events to an MQTT broker. */
#ifndef GATEWAY_MQTT_MQTT_H
#define GATEWAY_MQTT_MQTT_H

#include "gateway/supervisor/gateway.h"

struct mqtt;

struct mqtt_config {
    const struct config_mqtt *settings;
    const struct config_reader *readers;
    size_t reader_count;
};

/*
 * Leaves *mqtt NULL when no host is configured. Borrows what `config` points to, and does not
 * connect until the gateway runs. Call mqtt_stop whether or not this succeeds.
 */
enum nfcgw_status mqtt_start(struct mqtt **mqtt, struct gateway *gateway,
                             const struct mqtt_config *config, struct nfcgw_error *error);
/* Call between gateway_run and gateway_free. Sends what it can within 3 s, and frees `mqtt`. */
void mqtt_stop(struct mqtt *mqtt);

#endif
