/* Announces the readers to Home Assistant. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "gateway/mqtt/features/features.h"

#define STATE_TEMPLATE "{{ value_json.state }}"
/* Home Assistant refuses a state of over 255 characters, and takes "None" for unknown. */
#define NAMES_TEMPLATE                                                                             \
    "{{ (value_json.tags | map(attribute='name') | join(', '))[:255] or 'none' }}"

/* Adds one component's own members to its discovery payload. */
typedef void describe_fn(cJSON **config, const struct credentials *credentials, const char *reader);

static void add_id(cJSON **container, const char *key, const struct credentials *credentials,
                   const char *reader, const char *suffix)
{
    char id[sizeof(struct topic)];

    snprintf(id, sizeof(id), "nfcgw/%s/%s%s", credentials->id, reader, suffix);
    json_add_text(container, key, id);
}

static cJSON *device_of(const struct credentials *credentials, const struct config_reader *reader)
{
    cJSON *identifiers = cJSON_CreateArray();
    cJSON *device = cJSON_CreateObject();
    char name[sizeof("nfcgw ") + READER_NAME_MAX];

    snprintf(name, sizeof(name), "nfcgw %s", reader->name);
    add_id(&identifiers, NULL, credentials, reader->name, "");
    json_add(&device, "identifiers", identifiers);
    json_add_text(&device, "name", name);
    json_add_text(&device, "model", reader->driver->name);
    return device;
}

static void describe_scanner(cJSON **config, const struct credentials *credentials,
                             const char *reader)
{
    json_add_text(config, "topic", topic_of_own_reader(credentials, reader, "tap").text);
    json_add_text(config, "value_template", "{{ value_json.tag_id }}");
}

static void describe_tag_sensor(cJSON **config, const struct credentials *credentials,
                                const char *reader)
{
    const struct topic state = topic_of_own_reader(credentials, reader, "state");
    cJSON *availability = cJSON_CreateArray();
    cJSON *of_gateway = cJSON_CreateObject();
    cJSON *of_reader = cJSON_CreateObject();

    json_add_text(config, "name", "Tag");
    add_id(config, "unique_id", credentials, reader, "/tag");
    json_add_text(config, "icon", "mdi:nfc-variant");
    json_add_text(config, "state_topic", state.text);
    json_add_text(config, "value_template", NAMES_TEMPLATE);
    json_add_text(config, "json_attributes_topic", state.text);
    json_add_text(config, "json_attributes_template", "{{ {'tags': value_json.tags} | tojson }}");

    json_add_text(&of_gateway, "topic", topic_of_gateway(credentials, "status").text);
    json_add_text(&of_reader, "topic", state.text);
    json_add_text(&of_reader, "value_template", STATE_TEMPLATE);
    json_add_text(&of_reader, "payload_available", "up");
    json_add_text(&of_reader, "payload_not_available", "down");
    json_add(&availability, NULL, of_gateway);
    json_add(&availability, NULL, of_reader);
    json_add(config, "availability", availability);
    json_add_text(config, "availability_mode", "all");
}

static void describe_connectivity(cJSON **config, const struct credentials *credentials,
                                  const char *reader)
{
    json_add_text(config, "name", "Reader");
    add_id(config, "unique_id", credentials, reader, "/reader");
    json_add_text(config, "device_class", "connectivity");
    json_add_text(config, "entity_category", "diagnostic");
    json_add_text(config, "state_topic", topic_of_own_reader(credentials, reader, "state").text);
    json_add_text(config, "value_template", STATE_TEMPLATE);
    json_add_text(config, "payload_on", "up");
    json_add_text(config, "payload_off", "down");
    json_add_text(config, "availability_topic", topic_of_gateway(credentials, "status").text);
}

/* The scanner keeps its released discovery topic, so an upgrade replaces it and adds no second. */
static const struct {
    const char *name;
    describe_fn *describe;
} components[] = {
    {"tag", describe_scanner},
    {"sensor", describe_tag_sensor},
    {"binary_sensor", describe_connectivity},
};

static void announce_reader(const struct mqtt_feature *feature, const struct config_reader *reader)
{
    const struct credentials *credentials = feature->credentials;

    for (size_t i = 0; i < COUNT_OF(components); i++) {
        cJSON *config = cJSON_CreateObject();

        components[i].describe(&config, credentials, reader->name);
        json_add(&config, "device", device_of(credentials, reader));

        char *payload = json_finish(config);
        mqtt_publish_retained(feature->mqtt,
                              topic_of_discovery(credentials, components[i].name, reader->name),
                              payload);
        free(payload);
    }
}

void discovery_withdraw(const struct mqtt_feature *feature, const char *reader)
{
    for (size_t i = 0; i < COUNT_OF(components) && feature->credentials->settings->discovery; i++)
        mqtt_publish_retained(feature->mqtt,
                              topic_of_discovery(feature->credentials, components[i].name, reader),
                              "");
}

static void announce(struct mqtt_feature *feature)
{
    if (!feature->credentials->settings->discovery)
        return;
    for (size_t i = 0; i < gateway_reader_count(feature->gateway); i++)
        announce_reader(feature, gateway_reader_at(feature->gateway, i).settings);
}

static void on_connected(struct mqtt_feature *feature)
{
    if (feature->credentials->settings->discovery)
        mqtt_subscribe(feature->mqtt, topic_of_birth(feature->credentials));
    announce(feature);
}

/* Home Assistant's birth message. A retained one is old, and connecting sends discovery anyway. */
static void on_received(struct mqtt_feature *feature, const struct mqtt_message *message)
{
    if (!message->retained &&
        strcmp(message->topic, topic_of_birth(feature->credentials).text) == 0 &&
        strcmp(message->payload, STATUS_ONLINE) == 0)
        announce(feature);
}

bool discovery_add(struct mqtt *mqtt)
{
    static const struct mqtt_feature callbacks = {
        .connected = on_connected, .received = on_received, .readers_changed = announce};

    return mqtt_add_feature(mqtt, &callbacks, sizeof(callbacks)) != NULL;
}
