/* Who a gateway is to its broker. */
#ifndef GATEWAY_MQTT_CREDENTIALS_H
#define GATEWAY_MQTT_CREDENTIALS_H

#include "core/config/config.h"

struct account {
    const struct config_mqtt *settings;
    char id[MQTT_ID_MAX + 1];
    char *password; /* NULL for none */
};

/* Also checks that the files for TLS can be read. Call account_free whether or not it succeeds. */
enum nfcgw_status account_load(struct account *account, const struct config_mqtt *settings,
                               const char *instance, struct nfcgw_error *error);
void account_free(struct account *account);

#endif
