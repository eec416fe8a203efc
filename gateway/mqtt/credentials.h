/* The gateway's MQTT id and password. */
#ifndef GATEWAY_MQTT_CREDENTIALS_H
#define GATEWAY_MQTT_CREDENTIALS_H

#include "core/config/config.h"

struct credentials {
    const struct config_mqtt *settings;
    char id[MQTT_ID_MAX + 1];
    char *password; /* NULL for none */
};

/* Also checks that the TLS files can be read. After a success the caller frees `password`. */
enum nfcgw_status credentials_load(struct credentials *credentials,
                                   const struct config_mqtt *settings, const char *id,
                                   struct nfcgw_error *error);

#endif
