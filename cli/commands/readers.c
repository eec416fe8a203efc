/* `nfcgw readers`: lists the drivers and readers without sending them anything. */
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/remote/remote.h"
#include "core/config/reader_list.h"
#include "core/driver/hardware.h"
#include "core/read/ultralight_c.h"
#include "core/reader/registry.h"

enum {
    ABILITIES_MAX = 8,
};

struct abilities {
    size_t count;
    const char *name[ABILITIES_MAX];
};

struct readers {
    struct reader_list local;
    struct served_list served;
};

static const struct {
    const char *name, *meaning;
} sources[] = {
    [READER_CONFIGURED] = {"config", "from the config"},
    [READER_IDENTIFIED] = {"identified", "identified by its USB ids"},
    [READER_POSSIBLE] = {"possible", "which may be something else"},
};

static struct abilities abilities_of(const struct nfcgw_driver *driver)
{
    const struct {
        const char *name;
        bool present;
    } all[ABILITIES_MAX] = {
        {"read", driver->read_pages != NULL},
        {"write", driver->write_page != NULL},
        {"password", driver->authenticate != NULL || driver->carry_password != NULL},
        {"raw", driver->exchange != NULL},
        {"ultralight-c", ultralight_c_supported(driver)},
        {"classic", driver->classic_key != NULL},
        {"light", driver->light != NULL},
        {"beep", driver->beep != NULL},
    };
    struct abilities abilities = {0};

    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i].present)
            abilities.name[abilities.count++] = all[i].name;
    return abilities;
}

static cJSON *abilities_json(const struct nfcgw_driver *driver)
{
    const struct abilities abilities = abilities_of(driver);

    return cJSON_CreateStringArray(abilities.name, (int)abilities.count);
}

static cJSON *driver_json(const struct nfcgw_driver *driver)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "name", driver->name);
    json_add_text(&object, "description", driver->description);
    json_add(&object, "can", abilities_json(driver));
    return object;
}

/* Whether the gateway's reader is one of those that are configured or plugged in. */
static bool is_listed(const struct readers *readers, const struct served_reader *served)
{
    for (size_t i = 0; i < readers->local.count; i++)
        if (served_list_find(&readers->served, &readers->local.item[i].reader) == served)
            return true;
    return false;
}

/* `served` is NULL unless a gateway has the reader. */
static cJSON *reader_json(const struct config_reader *reader, const char *source,
                          const char *description, const struct served_reader *served)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "name", reader->name);
    json_add_text(&object, "driver", reader->driver->name);
    json_add_text(&object, "device", text_or_null(reader->device));
    json_add_text(&object, "source", source);
    json_add_text(&object, "description", text_or_null(description));
    json_add(&object, "can", abilities_json(reader->driver));
    if (served != NULL)
        json_add_text(&object, "gateway", served->socket);
    return object;
}

static enum nfcgw_status print_json(struct cli *cli, const struct readers *readers)
{
    cJSON *result = cJSON_CreateObject();
    cJSON *drivers = cJSON_CreateArray();
    cJSON *list = cJSON_CreateArray();

    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        json_add(&drivers, NULL, driver_json(builtin_drivers[i]));
    for (size_t i = 0; i < readers->local.count; i++) {
        const struct listed_reader *listed = &readers->local.item[i];
        json_add(&list, NULL,
                 reader_json(&listed->reader, sources[listed->source].name, listed->description,
                             served_list_find(&readers->served, &listed->reader)));
    }
    for (size_t i = 0; i < readers->served.count; i++) {
        const struct served_reader *served = &readers->served.item[i];
        if (!is_listed(readers, served))
            json_add(&list, NULL, reader_json(&served->reader, "gateway", served->model, served));
    }
    json_add(&result, "drivers", drivers);
    json_add(&result, "readers", list);
    return output_json(cli, result);
}

static void show_driver(const struct view *view, const struct nfcgw_driver *driver)
{
    const struct abilities abilities = abilities_of(driver);
    char list[NFCGW_NAME_MAX] = "can:";

    for (size_t i = 0; i < abilities.count; i++)
        snprintf(list + strlen(list), sizeof(list) - strlen(list), " %s", abilities.name[i]);
    view_entry(view, driver->name, driver->description);
    view_entry(view, "", list);
}

static void show_reader(const struct view *view, const struct listed_reader *listed)
{
    const struct config_reader *reader = &listed->reader;
    const char *colon = reader->device[0] != '\0' ? ":" : "";
    char spelling[2 * NFCGW_NAME_MAX];
    char meaning[4 * NFCGW_NAME_MAX];

    snprintf(spelling, sizeof(spelling), "%s%s%s", reader->driver->name, colon, reader->device);
    if (listed->source == READER_CONFIGURED) {
        snprintf(meaning, sizeof(meaning), "%s, %s", spelling, sources[listed->source].meaning);
        view_entry(view, reader->name, meaning);
    } else if (listed->source == READER_IDENTIFIED && reader->driver->hardware != NULL &&
               reader->driver->hardware->daemon_holds != NULL) {
        view_entry(view, spelling, listed->description);
    } else {
        snprintf(meaning, sizeof(meaning), "%s, %s", listed->description,
                 sources[listed->source].meaning);
        view_entry(view, spelling, meaning);
    }
}

static void show_served(const struct view *view, const struct served_reader *served)
{
    const struct config_reader *reader = &served->reader;
    char meaning[PATH_MAX + 2 * NFCGW_NAME_MAX];

    snprintf(meaning, sizeof(meaning), "%s%s%s, %s the gateway at %s", reader->driver->name,
             reader->device[0] != '\0' ? ":" : "", reader->device,
             served->down ? "down in" : "held by", served->socket);
    view_entry(view, reader->name, meaning);
}

static enum nfcgw_status print_text(struct cli *cli, const struct readers *readers)
{
    const struct view view = output_begin(cli, false);

    view_line(&view, STYLE_STRONG, "Drivers");
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        show_driver(&view, builtin_drivers[i]);
    view_heading(&view, "Readers");
    for (size_t i = 0; i < readers->local.count; i++)
        if (served_list_find(&readers->served, &readers->local.item[i].reader) == NULL)
            show_reader(&view, &readers->local.item[i]);
    for (size_t i = 0; i < readers->served.count; i++)
        show_served(&view, &readers->served.item[i]);
    if (readers->local.count + readers->served.count == 0)
        view_entry(&view, "none", "`nfcgw doctor` says what to check");
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct readers readers = {0};

    TRY(remote_check_socket_options(cli));
    enum nfcgw_status status = served_list_scan(&readers.served, cli);
    if (status == NFCGW_OK && !option_given(cli, &option_socket))
        status = reader_list_scan(&readers.local, &cli->config, cli->error);
    if (status == NFCGW_OK && cli->format == OUTPUT_TEXT)
        status = print_text(cli, &readers);
    else if (status == NFCGW_OK)
        status = print_json(cli, &readers);
    reader_list_free(&readers.local);
    served_list_free(&readers.served);
    return status;
}

const struct cli_command readers_command = {
    .name = "readers",
    .summary = "list the drivers and readers, and what they can do",
    .description = "It lists the readers in the config, those that are plugged in and those of a "
                   "running gateway, and sends "
                   "them nothing. So it shows what the driver can do; some models can do less.",
    .examples = "nfcgw readers\n"
                "nfcgw readers | jq -r '.readers[].device'\n",
    .options = OPTIONS(&option_socket, &option_config, FORMAT_OPTIONS),
    .run = run,
};
