#include "core/config/config_mqtt.h"

#include <string.h>

#include "base/error.h"

#define MQTT_FIELD(member) INI_FIELD(struct config, mqtt.member)

enum {
    PLAIN_PORT = 1883,
    TLS_PORT = 8883,
    QUEUE_MIN = 2,
    QUEUE_USUAL = 10000,
    QUEUE_MAX = 1000000,
};

const struct config_mqtt config_mqtt_defaults = {
    .prefix = "nfcgw",
    .queue = QUEUE_USUAL,
    .discovery = true,
    .discovery_prefix = "homeassistant",
};

static bool consists_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

/* The value is not repeated in the message, since a URL may hold a password. */
static enum nfcgw_status store_host(const struct ini_key *key, void *field, const char *value,
                                    struct nfcgw_error *error)
{
    const bool may_be_ipv6 = strchr(value, ':') != strrchr(value, ':');

    if (!consists_of(value, may_be_ipv6 ? NAME_CHARACTERS ".:%" : NAME_CHARACTERS "."))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "host takes only a name or an address; port, tls and username are other keys");
    return ini_store_text(key, field, value, error);
}

static enum nfcgw_status store_id(const struct ini_key *key, void *field, const char *value,
                                  struct nfcgw_error *error)
{
    if (!consists_of(value, NAME_CHARACTERS))
        return FAIL(error, NFCGW_ERR_INPUT, "id takes letters, digits, _ or -, not \"%s\"", value);
    return ini_store_text(key, field, value, error);
}

static enum nfcgw_status store_prefix(const struct ini_key *key, void *field, const char *value,
                                      struct nfcgw_error *error)
{
    if (!consists_of(value, NAME_CHARACTERS "./") || value[0] == '/' ||
        value[strlen(value) - 1] == '/' || strstr(value, "//") != NULL)
        return FAIL(error, NFCGW_ERR_INPUT,
                    "%s takes words of letters, digits, _, - or . with / between them, not \"%s\"",
                    key->name, value);
    return ini_store_text(key, field, value, error);
}

static enum nfcgw_status store_version(const struct ini_key *key, void *field, const char *value,
                                       struct nfcgw_error *error)
{
    enum mqtt_version *version = field;

    if (strcmp(value, "5") == 0)
        *version = MQTT_VERSION_5;
    else if (strcmp(value, "3.1.1") == 0)
        *version = MQTT_VERSION_3_1_1;
    else
        return FAIL(error, NFCGW_ERR_INPUT, "%s takes 5 or 3.1.1, not \"%s\"", key->name, value);
    return NFCGW_OK;
}

const struct ini_key config_mqtt_keys[] = {
    {"host", store_host, MQTT_FIELD(host)},
    {"port", ini_store_number, MQTT_FIELD(port), 1, UINT16_MAX},
    {"protocol", store_version, MQTT_FIELD(version)},
    {"id", store_id, MQTT_FIELD(id)},
    {"prefix", store_prefix, MQTT_FIELD(prefix)},
    {"queue", ini_store_number, MQTT_FIELD(queue), QUEUE_MIN, QUEUE_MAX},
    {"username", ini_store_text, MQTT_FIELD(username)},
    {"password", ini_store_text, MQTT_FIELD(password)},
    {"password_file", ini_store_text, MQTT_FIELD(password_file)},
    {"tls", ini_store_switch, MQTT_FIELD(tls)},
    {"ca_file", ini_store_text, MQTT_FIELD(ca_file)},
    {"cert_file", ini_store_text, MQTT_FIELD(cert_file)},
    {"key_file", ini_store_text, MQTT_FIELD(key_file)},
    {"discovery", ini_store_switch, MQTT_FIELD(discovery)},
    {"discovery_prefix", store_prefix, MQTT_FIELD(discovery_prefix)},
    {0},
};

static bool given(const char *text)
{
    return text[0] != '\0';
}

static const char *find_conflict(const struct config_mqtt *mqtt)
{
    if (given(mqtt->password) && given(mqtt->password_file))
        return "has both password and password_file; remove one";
    if ((given(mqtt->password) || given(mqtt->password_file)) && !given(mqtt->username))
        return "has a password, so it needs a username";
    if (given(mqtt->cert_file) != given(mqtt->key_file))
        return "needs cert_file and key_file together";
    if (given(mqtt->cert_file) && !given(mqtt->ca_file))
        return "has a cert_file, so it needs a ca_file";
    if (given(mqtt->ca_file) && !mqtt->tls)
        return "has a ca_file, so it needs tls = yes";
    return NULL;
}

enum nfcgw_status config_mqtt_finish(struct config *config, struct nfcgw_error *error)
{
    struct config_mqtt *mqtt = &config->mqtt;
    const char *conflict = find_conflict(mqtt);

    if (conflict != NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "%s: [mqtt] %s", config->path, conflict);
    if (mqtt->port == 0)
        mqtt->port = mqtt->tls ? TLS_PORT : PLAIN_PORT;
    return NFCGW_OK;
}
