/* `nfcgw readers`: lists the drivers and readers without sending them anything. */
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "cli/options.h"
#include "cli/output.h"
#include "core/config/reader_list.h"
#include "core/read/ultralight_c.h"
#include "core/reader/registry.h"

enum {
    ABILITIES_MAX = 8,
};

struct abilities {
    size_t count;
    const char *name[ABILITIES_MAX];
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

static const char *unless_empty(const char *text)
{
    return text[0] != '\0' ? text : NULL;
}

static cJSON *driver_json(const struct nfcgw_driver *driver)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "name", driver->name);
    json_add_text(&object, "description", driver->description);
    json_add(&object, "can", abilities_json(driver));
    return object;
}

static cJSON *reader_json(const struct listed_reader *listed)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "name", listed->reader.name);
    json_add_text(&object, "driver", listed->reader.driver->name);
    json_add_text(&object, "device", unless_empty(listed->reader.device));
    json_add_text(&object, "source", sources[listed->source].name);
    json_add_text(&object, "description", unless_empty(listed->description));
    json_add(&object, "can", abilities_json(listed->reader.driver));
    return object;
}

static enum nfcgw_status print_json(struct cli *cli, const struct reader_list *reader_list)
{
    cJSON *result = cJSON_CreateObject();
    cJSON *drivers = cJSON_CreateArray();
    cJSON *readers = cJSON_CreateArray();

    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        json_add(&drivers, NULL, driver_json(builtin_drivers[i]));
    for (size_t i = 0; i < reader_list->count; i++)
        json_add(&readers, NULL, reader_json(&reader_list->item[i]));
    json_add(&result, "drivers", drivers);
    json_add(&result, "readers", readers);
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
    } else {
        snprintf(meaning, sizeof(meaning), "%s, %s", listed->description,
                 sources[listed->source].meaning);
        view_entry(view, spelling, meaning);
    }
}

static enum nfcgw_status print_text(struct cli *cli, const struct reader_list *reader_list)
{
    const struct view view = output_begin(cli, false);

    view_span(&view, STYLE_STRONG, "Drivers");
    fputc('\n', view.out);
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        show_driver(&view, builtin_drivers[i]);
    view_heading(&view, "Readers");
    for (size_t i = 0; i < reader_list->count; i++)
        show_reader(&view, &reader_list->item[i]);
    if (reader_list->count == 0)
        view_entry(&view, "none", "`nfcgw doctor` says what to check");
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct reader_list reader_list;
    enum nfcgw_status status = reader_list_scan(&reader_list, &cli->config, cli->error);

    if (status == NFCGW_OK && cli->format == OUTPUT_TEXT)
        status = print_text(cli, &reader_list);
    else if (status == NFCGW_OK)
        status = print_json(cli, &reader_list);
    reader_list_free(&reader_list);
    return status;
}

const struct cli_command readers_command = {
    .name = "readers",
    .summary = "list the drivers and readers, and what they can do",
    .description = "It lists the readers in the config and those that are plugged in, and sends "
                   "them nothing. So it shows what the driver can do; some models can do less.",
    .examples = "nfcgw readers\n"
                "nfcgw readers | jq -r '.readers[].device'\n",
    .options = OPTIONS(&option_config, FORMAT_OPTIONS),
    .run = run,
};
