/* What the config file may hold, and where it is looked for. */
#include "core/config/config.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "core/config/ini_file.h"
#include "core/driver/options.h"
#include "core/reader/registry.h"

#define SYSTEM_PATH        "/etc/nfcgw.conf"
#define MQTT_FIELD(member) INI_FIELD(struct config, mqtt.member)

enum {
    BAUD_MIN = 300,
    BAUD_MAX = 4000000,
    BACKUPS_MAX = 1000000,
    PLAIN_PORT = 1883,
    TLS_PORT = 8883,
    TAP_MAX_AGE_USUAL = 5,
    TAP_MAX_AGE_MAX = 3600,
    QUEUE_MIN = 2,
    QUEUE_USUAL = 10000,
    QUEUE_MAX = 1000000,
};

static bool consists_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

const struct config_reader *config_reader_named(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->reader_count; i++)
        if (strcmp(config->readers[i].name, name) == 0)
            return &config->readers[i];
    return NULL;
}

static enum nfcgw_status add_reader(struct config *config, const char *name, void **target,
                                    struct nfcgw_error *error)
{
    struct config_reader reader = {0};

    if (!consists_of(name, NAME_CHARACTERS) || !text_copy(reader.name, sizeof(reader.name), name))
        return FAIL(error, NFCGW_ERR_INPUT, "a reader's name is at most %d letters, digits, _ or -",
                    READER_NAME_MAX);
    if (config_reader_named(config, name) != NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "there is already a reader called %s; rename one",
                    name);

    struct config_reader *grown =
        reallocarray(config->readers, config->reader_count + 1, sizeof(*grown));
    if (grown == NULL)
        return FAIL_MEMORY(error);
    config->readers = grown;
    grown[config->reader_count] = reader;
    *target = &grown[config->reader_count++];
    return NFCGW_OK;
}

static enum nfcgw_status store_driver(const struct ini_key *key, void *field, const char *value,
                                      struct nfcgw_error *error)
{
    struct nfcgw_error unknown;

    (void)key;
    if (driver_by_name(field, value, NULL, &unknown) != NFCGW_OK)
        return FAIL(error, NFCGW_ERR_INPUT, "%s", unknown.message);
    return NFCGW_OK;
}

static enum nfcgw_status store_feedback(const struct ini_key *key, void *field, const char *value,
                                        struct nfcgw_error *error)
{
    if (!feedback_parse(field, value))
        return FAIL(error, NFCGW_ERR_INPUT, "%s takes " FEEDBACK_CHOICES ", not \"%s\"", key->name,
                    value);
    return NFCGW_OK;
}

static const struct ini_key reader_keys[] = {
    {"driver", store_driver, .offset = offsetof(struct config_reader, driver), .required = true},
    {"device", ini_store_path, INI_FIELD(struct config_reader, device)},
    {"baud", ini_store_number, INI_FIELD(struct config_reader, baud), BAUD_MIN, BAUD_MAX},
    {"id", ini_store_number, INI_FIELD(struct config_reader, id), 0, UINT16_MAX},
    {"poll_ms", ini_store_number, INI_FIELD(struct config_reader, poll_ms), POLL_MS_MIN,
     POLL_MS_MAX},
    {"restart", ini_store_switch, INI_FIELD(struct config_reader, restart),
     .may_start_title = true},
    {"feedback", store_feedback, INI_FIELD(struct config_reader, feedback),
     .may_start_title = true},
    {"on_tag", ini_store_text, INI_FIELD(struct config_reader, hooks.on_tag), .whole_line = true},
    {"on_gone", ini_store_text, INI_FIELD(struct config_reader, hooks.on_gone), .whole_line = true},
    {0},
};

bool config_reader_opens_alike(const struct config_reader *one, const struct config_reader *other)
{
    for (const struct ini_key *key = reader_keys; key->name != NULL; key++) {
        const char *first = (const char *)one + key->offset;
        const char *second = (const char *)other + key->offset;
        const bool is_hook = key->whole_line;
        const bool is_text = key->store == ini_store_text || key->store == ini_store_path;

        if (!is_hook && (is_text ? strcmp(first, second) : memcmp(first, second, key->size)) != 0)
            return false;
    }
    return one->driver == other->driver;
}

/* Checks the keys that depend on the driver, which may be named after them. */
static enum nfcgw_status check_readers(const struct config *config, struct nfcgw_error *error)
{
    for (size_t i = 0; i < config->reader_count; i++) {
        const struct config_reader *reader = &config->readers[i];
        struct nfcgw_error cause;

        if (options_check_poll_interval(reader->poll_ms, reader->driver, &cause) != NFCGW_OK)
            return FAIL(error, NFCGW_ERR_INPUT, "%s: [reader %s] has poll_ms, but %s; remove it",
                        config->path, reader->name, cause.message);
    }
    return NFCGW_OK;
}

static const struct ini_key library_keys[] = {
    {"path", ini_store_path, INI_FIELD(struct config, library)},
    {0},
};

static const struct ini_key backups_keys[] = {
    {"keep", ini_store_number, INI_FIELD(struct config, keep_backups), 0, BACKUPS_MAX},
    {0},
};

static const struct ini_key gateway_keys[] = {
    {"debounce_ms", ini_store_number, INI_FIELD(struct config, debounce_ms), 0, DEBOUNCE_MS_MAX},
    {"socket", ini_store_path, INI_FIELD(struct config, socket)},
    {"allow_writes", ini_store_switch, INI_FIELD(struct config, allow_writes)},
    {"on_tag", ini_store_text, INI_FIELD(struct config, hooks.on_tag), .whole_line = true},
    {"on_gone", ini_store_text, INI_FIELD(struct config, hooks.on_gone), .whole_line = true},
    {"hook_timeout_ms", ini_store_number, INI_FIELD(struct config, hook_timeout_ms), 1,
     HOOK_TIMEOUT_MS_MAX},
    {"hook_queue", ini_store_number, INI_FIELD(struct config, hook_queue), 1, HOOK_QUEUE_MAX},
    {0},
};

static const struct config_mqtt mqtt_defaults = {
    .prefix = "nfcgw",
    .queue = QUEUE_USUAL,
    .tap_max_age = TAP_MAX_AGE_USUAL,
    .qos = 1,
    .retain = true,
    .discovery = true,
    .discovery_prefix = "homeassistant",
    .share_limit = SHARE_LIMIT_DEFAULT,
};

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

static enum nfcgw_status store_tag_id(const struct ini_key *key, void *field, const char *value,
                                      struct nfcgw_error *error)
{
    enum tag_id_source *source = field;

    if (strcmp(value, "uid") == 0)
        *source = TAG_ID_UID;
    else if (strcmp(value, "ndef") == 0)
        *source = TAG_ID_NDEF;
    else
        return FAIL(error, NFCGW_ERR_INPUT, "%s takes uid or ndef, not \"%s\"", key->name, value);
    return NFCGW_OK;
}

static const struct ini_key mqtt_keys[] = {
    {"host", store_host, MQTT_FIELD(host)},
    {"port", ini_store_number, MQTT_FIELD(port), 1, UINT16_MAX},
    {"protocol", store_version, MQTT_FIELD(version)},
    {"id", store_id, MQTT_FIELD(id)},
    {"prefix", store_prefix, MQTT_FIELD(prefix)},
    {"queue", ini_store_number, MQTT_FIELD(queue), QUEUE_MIN, QUEUE_MAX},
    {"tap_max_age", ini_store_number, MQTT_FIELD(tap_max_age), 1, TAP_MAX_AGE_MAX},
    {"qos", ini_store_number, MQTT_FIELD(qos), 0, 1},
    {"retain", ini_store_switch, MQTT_FIELD(retain)},
    {"username", ini_store_text, MQTT_FIELD(username), .literal = true},
    {"password", ini_store_text, MQTT_FIELD(password), .literal = true},
    {"password_file", ini_store_path, MQTT_FIELD(password_file)},
    {"tls", ini_store_switch, MQTT_FIELD(tls)},
    {"ca_file", ini_store_path, MQTT_FIELD(ca_file)},
    {"cert_file", ini_store_path, MQTT_FIELD(cert_file)},
    {"key_file", ini_store_path, MQTT_FIELD(key_file)},
    {"discovery", ini_store_switch, MQTT_FIELD(discovery)},
    {"discovery_prefix", store_prefix, MQTT_FIELD(discovery_prefix)},
    {"tag_id", store_tag_id, MQTT_FIELD(tag_id)},
    {"share_library", ini_store_switch, MQTT_FIELD(share_library)},
    {"share_limit", ini_store_number, MQTT_FIELD(share_limit), 1, SHARE_LIMIT_MAX},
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

/* Checks the [mqtt] keys against each other, and fills in the port. */
static enum nfcgw_status mqtt_finish(struct config *config, struct nfcgw_error *error)
{
    struct config_mqtt *mqtt = &config->mqtt;
    const char *conflict = find_conflict(mqtt);

    if (conflict != NULL)
        return FAIL(error, NFCGW_ERR_INPUT, "%s: [mqtt] %s", config->path, conflict);
    if (mqtt->port == 0)
        mqtt->port = mqtt->tls ? TLS_PORT : PLAIN_PORT;
    return NFCGW_OK;
}

static enum nfcgw_status store_hosts(const struct ini_key *key, void *field, const char *value,
                                     struct nfcgw_error *error)
{
    if (!consists_of(value, NAME_CHARACTERS ".:[]" WEB_HOST_SEPARATORS))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "hosts takes names such as nfc.example.org or nfc.example.org:8443, with no "
                    "scheme, path or wildcard");
    return ini_store_text(key, field, value, error);
}

static const struct ini_key web_keys[] = {
    {"listen", ini_store_text, INI_FIELD(struct config, web.listen), .may_start_title = true},
    {"token", ini_store_text, INI_FIELD(struct config, web.token), .may_start_title = true},
    {"token_file", ini_store_path, INI_FIELD(struct config, web.token_file)},
    {"hosts", store_hosts, INI_FIELD(struct config, web.hosts), .may_start_title = true},
    {0},
};

static const struct ini_section sections[] = {
    {.name = "reader", .keys = reader_keys, .add = add_reader},
    {.name = "library", .keys = library_keys},
    {.name = "backups", .keys = backups_keys},
    {.name = "gateway", .keys = gateway_keys},
    {.name = "mqtt", .keys = mqtt_keys},
    {.name = "web", .keys = web_keys, .may_start_title = true},
    {0},
};

/* True for a dangling link or an unreadable file too, so that it is reported and not skipped. */
static bool path_exists(const char *path)
{
    return faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0;
}

static void find_file(char path[PATH_MAX])
{
    if (xdg_path(path, XDG_CONFIG, "nfcgw/nfcgw.conf", NULL) != NFCGW_OK || !path_exists(path))
        text_copy(path, PATH_MAX, path_exists(SYSTEM_PATH) ? SYSTEM_PATH : "");
}

static enum nfcgw_status read_and_check(struct config *config, struct nfcgw_error *error)
{
    TRY(ini_file_read(config, sections, config->path, &config->warning, error));
    TRY(mqtt_finish(config, error));
    TRY(check_readers(config, error));
    if (given(config->web.token) && given(config->web.token_file))
        return FAIL(error, NFCGW_ERR_INPUT, "%s: [web] has both token and token_file; remove one",
                    config->path);
    return NFCGW_OK;
}

enum nfcgw_status config_load(struct config *config, const char *path, struct nfcgw_error *error)
{
    *config = (struct config){.debounce_ms = DEBOUNCE_MS_USUAL,
                              .hook_timeout_ms = HOOK_TIMEOUT_MS_USUAL,
                              .hook_queue = HOOK_QUEUE_USUAL,
                              .mqtt = mqtt_defaults};
    if (path != NULL)
        TRY(path_format(config->path, error, "%s", path));
    else
        find_file(config->path);
    if (path == NULL && config->path[0] == '\0')
        return NFCGW_OK;

    const enum nfcgw_status status = read_and_check(config, error);
    if (status != NFCGW_OK)
        config_free(config);
    return status;
}

void config_free(struct config *config)
{
    free(config->readers);
    *config = (struct config){0};
}
