#include "gateway/mqtt/discovery.h"

#include <stdlib.h>
#include <string.h>

struct discovery {
    struct mqtt_feature feature;
    struct mqtt *mqtt;
};

static void announce(const struct discovery *discovery)
{
    const struct credentials *credentials = mqtt_credentials(discovery->mqtt);
    const struct gateway *gateway = mqtt_gateway(discovery->mqtt);

    for (size_t i = 0; i < gateway_reader_count(gateway); i++) {
        const struct config_reader *reader = gateway_reader_at(gateway, i).settings;
        char *payload = discovery_payload(credentials, reader);

        mqtt_publish_retained(discovery->mqtt, topic_of_discovery(credentials, reader->name),
                              payload);
        free(payload);
    }
}

static void on_connected(struct mqtt_feature *feature)
{
    const struct discovery *discovery = (struct discovery *)feature;
    const struct credentials *credentials = mqtt_credentials(discovery->mqtt);

    if (!credentials->settings->discovery)
        return;
    mqtt_subscribe(discovery->mqtt, topic_of_birth(credentials));
    announce(discovery);
}

/* Home Assistant's birth message. A retained one is old, and connecting sends discovery anyway. */
static void on_received(struct mqtt_feature *feature, const struct mqtt_message *message)
{
    const struct discovery *discovery = (struct discovery *)feature;
    const struct credentials *credentials = mqtt_credentials(discovery->mqtt);

    if (credentials->settings->discovery && !message->retained &&
        strcmp(message->topic, topic_of_birth(credentials).text) == 0 &&
        strcmp(message->payload, STATUS_ONLINE) == 0)
        announce(discovery);
}

static void on_free(struct mqtt_feature *feature)
{
    free(feature);
}

bool discovery_add(struct mqtt *mqtt)
{
    struct discovery *discovery = malloc(sizeof(*discovery));

    if (discovery == NULL)
        return false;
    *discovery = (struct discovery){
        .feature = {.connected = on_connected, .received = on_received, .free = on_free},
        .mqtt = mqtt,
    };
    mqtt_add_feature(mqtt, &discovery->feature);
    return true;
}
