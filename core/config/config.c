/* What the config file may hold, and where it is looked for. */
#include "core/config/config.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "core/config/config_mqtt.h"
#include "core/config/ini_file.h"
#include "core/reader/registry.h"

#define SYSTEM_PATH "/etc/nfcgw.conf"

enum {
    BAUD_MIN = 300,
    BAUD_MAX = 4000000,
};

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

    if (name[strspn(name, NAME_CHARACTERS)] != '\0' ||
        !text_copy(reader.name, sizeof(reader.name), name))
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

static const struct ini_key reader_keys[] = {
    {"driver", store_driver, .offset = offsetof(struct config_reader, driver), .required = true},
    {"device", ini_store_text, INI_FIELD(struct config_reader, device)},
    {"baud", ini_store_number, INI_FIELD(struct config_reader, baud), BAUD_MIN, BAUD_MAX},
    {"id", ini_store_number, INI_FIELD(struct config_reader, id), 0, UINT16_MAX},
    {"restart", ini_store_switch, INI_FIELD(struct config_reader, restart)},
    {0},
};

static const struct ini_key library_keys[] = {
    {"path", ini_store_text, INI_FIELD(struct config, library)},
    {0},
};

static const struct ini_key gateway_keys[] = {
    {"debounce_ms", ini_store_number, INI_FIELD(struct config, debounce_ms), 0, DEBOUNCE_MS_MAX},
    {"socket", ini_store_text, INI_FIELD(struct config, socket)},
    {"allow_writes", ini_store_switch, INI_FIELD(struct config, allow_writes)},
    {0},
};

static const struct ini_section sections[] = {
    {"reader", reader_keys, add_reader},
    {"library", library_keys, NULL},
    {"gateway", gateway_keys, NULL},
    {"mqtt", config_mqtt_keys, NULL},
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

enum nfcgw_status config_load(struct config *config, const char *path, struct nfcgw_error *error)
{
    *config = (struct config){.debounce_ms = DEBOUNCE_MS_USUAL, .mqtt = config_mqtt_defaults};
    if (path != NULL)
        TRY(path_format(config->path, error, "%s", path));
    else
        find_file(config->path);
    if (path == NULL && config->path[0] == '\0')
        return NFCGW_OK;

    enum nfcgw_status status = ini_file_read(config, sections, config->path, error);
    if (status == NFCGW_OK)
        status = config_mqtt_finish(config, error);
    if (status != NFCGW_OK)
        config_free(config);
    return status;
}

void config_free(struct config *config)
{
    free(config->readers);
    *config = (struct config){0};
}
