/* The config's [mqtt] section. */
#ifndef CORE_CONFIG_CONFIG_MQTT_H
#define CORE_CONFIG_CONFIG_MQTT_H

#include "core/config/config.h"
#include "core/config/ini_file.h"

extern const struct config_mqtt config_mqtt_defaults;
extern const struct ini_key config_mqtt_keys[];

/* Checks the keys against each other, and fills in the port. */
enum nfcgw_status config_mqtt_finish(struct config *config, struct nfcgw_error *error);

#endif
