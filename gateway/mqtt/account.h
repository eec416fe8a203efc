/* Who a gateway is to its broker. */
#ifndef GATEWAY_MQTT_ACCOUNT_H
#define GATEWAY_MQTT_ACCOUNT_H

#include "core/config.h"

#define STATUS_ONLINE  "online"
#define STATUS_OFFLINE "offline"

struct topic {
    char text[MQTT_PREFIX_MAX + MQTT_ID_MAX + READER_NAME_MAX + sizeof("/gateway//status")];
};

struct account {
    const struct config_mqtt *settings;
    char id[MQTT_ID_MAX + 1];
    char *password; /* NULL for none */
};

/* Also checks that the files for TLS can be read. Call account_free whether or not it succeeds. */
enum nfcgw_status account_load(struct account *account, const struct config_mqtt *settings,
                               const char *instance, struct nfcgw_error *error);
void account_free(struct account *account);

struct topic topic_of_reader(const struct account *account, const char *reader, const char *leaf);
struct topic topic_of_gateway(const struct account *account, const char *leaf);
struct topic topic_of_discovery(const struct account *account, const char *reader);
/* Where Home Assistant says that it has started. */
struct topic topic_of_birth(const struct account *account);

/* Describes a reader to Home Assistant. The caller frees it. NULL when out of memory. */
char *discovery_payload(const struct account *account, const struct config_reader *reader);

#endif
