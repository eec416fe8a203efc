/* Replaces this folder's other files in a build with MQTT=0. */
#include "base/error.h"
#include "gateway/mqtt/mqtt.h"

enum nfcgw_status mqtt_configure(struct mqtt **mqtt, struct gateway *gateway,
                                 const struct config_mqtt *settings, struct nfcgw_error *error)
{
    (void)gateway;
    *mqtt = NULL;
    if (settings->host[0] == '\0')
        return NFCGW_OK;
    return FAIL(error, NFCGW_ERR_INPUT,
                "this nfcgw was built with MQTT=0; remove [mqtt] from the config, or build again");
}

struct mqtt_status mqtt_status(const struct mqtt *mqtt)
{
    (void)mqtt;
    return (struct mqtt_status){.state = "off"};
}

void mqtt_stop(struct mqtt *mqtt)
{
    (void)mqtt;
}
