#include "cli/select_reader.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "base/text.h"
#include "cli/options.h"
#include "core/config/reader_list.h"
#include "core/reader/registry.h"

static struct config_reader plain_driver(const struct nfcgw_driver *driver)
{
    struct config_reader choice = {.driver = driver};

    text_copy(choice.name, sizeof(choice.name), driver->name);
    return choice;
}

/*
 * A NULL `device` matches any reader, and a reader configured without a device matches any device.
 */
static bool reader_matches(const struct config_reader *reader, const struct nfcgw_driver *driver,
                           const char *device)
{
    return reader->driver == driver &&
           (device == NULL || reader->device[0] == '\0' || reader_list_same_device(reader, device));
}

/* Counts the configured readers that match. Stores the last in `choice`, unless that is NULL. */
static size_t count_configured(const struct config *config, const struct nfcgw_driver *driver,
                               const char *device, struct config_reader *choice)
{
    size_t count = 0;

    for (size_t i = 0; i < config->reader_count; i++) {
        if (!reader_matches(&config->readers[i], driver, device))
            continue;
        count++;
        if (choice != NULL)
            *choice = config->readers[i];
    }
    return count;
}

/* Appends the driver's configured readers to the error message; all of them if `driver` is NULL. */
static void append_configured(const struct cli *cli, const struct nfcgw_driver *driver)
{
    for (size_t i = 0; i < cli->config.reader_count; i++)
        if (driver == NULL || cli->config.readers[i].driver == driver)
            error_append(cli->error, " --reader=%s", cli->config.readers[i].name);
}

/* An exact name wins, also a driver's: a config may have both "Hall" and "hall", or "SL500". */
static const struct config_reader *find_configured(const struct config *config, const char *name)
{
    const struct config_reader *exact = config_reader_named(config, name);
    const struct nfcgw_driver *driver = driver_meant(name);

    if (exact != NULL || (driver != NULL && strcmp(driver->name, name) == 0))
        return exact;
    for (size_t i = 0; i < config->reader_count; i++)
        if (strcasecmp(config->readers[i].name, name) == 0)
            return &config->readers[i];
    return NULL;
}

static enum nfcgw_status fail_unknown_reader(const struct cli *cli, const char *name)
{
    const struct nfcgw_driver *driver = driver_meant(name);
    struct suggestion suggestion = {.typed = name};

    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no driver called \"%s\"; this build has",
               name);
    driver_append_names(cli->error);
    if (cli->config.reader_count > 0)
        error_append(cli->error, "; the config has");
    append_configured(cli, NULL);

    for (size_t i = 0; i < cli->config.reader_count; i++)
        suggestion_consider(&suggestion, cli->config.readers[i].name);
    if (suggestion.best == NULL && driver != NULL)
        suggestion.best = driver->name;
    if (suggestion.best != NULL)
        error_append(cli->error, "; did you mean --reader=%s?", suggestion.best);
    return NFCGW_ERR_USAGE;
}

/* For a device that was given without its driver. */
static enum nfcgw_status fail_bare_device(const struct cli *cli, const char *device)
{
    for (size_t i = 0; i < cli->config.reader_count; i++)
        if (strcmp(cli->config.readers[i].device, device) == 0)
            return FAIL(cli->error, NFCGW_ERR_USAGE, "%s is a device; did you mean --reader=%s?",
                        device, cli->config.readers[i].name);
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE,
               "%s is a device; put its driver first, as in --reader=DRIVER:%s. The drivers are",
               device, device);
    driver_append_names(cli->error);
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status choose_named(const struct cli *cli, const char *name, const char *device,
                                      struct config_reader *choice)
{
    const struct config_reader *configured = find_configured(&cli->config, name);
    const struct nfcgw_driver *driver = NULL;

    if (configured != NULL) {
        *choice = *configured;
        return NFCGW_OK;
    }
    if (driver_by_name(&driver, name, NULL, cli->error) != NFCGW_OK)
        return fail_unknown_reader(cli, name);

    *choice = plain_driver(driver);
    if (option_given(cli, &option_simulate) ||
        count_configured(&cli->config, driver, device, choice) <= 1)
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_AMBIGUOUS, "the config has several %s readers; choose one of",
               name);
    append_configured(cli, driver);
    return NFCGW_ERR_AMBIGUOUS;
}

/*
 * Appends to the error message the driver's devices that are not in the config, or only the
 * driver's name if it has no device. Returns how many of those devices are identified with
 * certainty, and stores the last of them in `choice`.
 */
static size_t append_found(const struct cli *cli, const struct nfcgw_driver *driver, bool search,
                           struct config_reader *choice)
{
    struct nfcgw_candidates found = {0};
    size_t certain = 0;

    if (search)
        reader_list_find(&found, driver);
    if (found.count == 0 && count_configured(&cli->config, driver, NULL, NULL) == 0)
        error_append(cli->error, " --reader=%s", driver->name);
    for (const struct nfcgw_candidate *item = found.item; item < found.item + found.count; item++) {
        if (count_configured(&cli->config, driver, item->device, NULL) > 0)
            continue;

        const char *quote = strchr(item->device, ' ') != NULL ? "'" : "";
        error_append(cli->error, " --reader=%s%s:%s%s", quote, driver->name, item->device, quote);
        if (item->certain) {
            *choice = plain_driver(driver);
            text_copy(choice->device, sizeof(choice->device), item->device);
            certain++;
        }
    }
    return certain;
}

static enum nfcgw_status choose_default(const struct cli *cli, struct config_reader *choice)
{
    const bool search = !option_given(cli, &option_simulate) && !option_given(cli, &option_device);
    size_t count = cli->config.reader_count;

    /* No device is at stake in a simulation, so the first driver serves. */
    if (count == 0 && option_given(cli, &option_simulate) && builtin_drivers[0] != NULL) {
        *choice = plain_driver(builtin_drivers[0]);
        return NFCGW_OK;
    }

    /*
     * Build the error message during the search. It is used only if there is not exactly one
     * reader.
     */
    nfcgw_fail(cli->error, NFCGW_ERR_AMBIGUOUS, "say which reader, with one of");
    append_configured(cli, NULL);
    if (count == 1)
        *choice = cli->config.readers[0];
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        count += append_found(cli, builtin_drivers[i], search, choice);
    return count == 1 ? NFCGW_OK : NFCGW_ERR_AMBIGUOUS;
}

enum nfcgw_status select_reader(const struct cli *cli, const char *text,
                                struct config_reader *choice)
{
    const char *device = option_value(cli, &option_device);
    const char *colon = text != NULL ? strchr(text, ':') : NULL;
    char name[NFCGW_NAME_MAX];

    if (text != NULL && (text[0] == '/' || text[0] == '.'))
        return fail_bare_device(cli, text);
    if (colon != NULL && colon[1] == '\0')
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--reader=%s lacks the device after its colon",
                    text);
    if (colon != NULL && device != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--reader=%s already names a device; leave out --device", text);
    if (colon != NULL)
        device = colon + 1;
    if (device != NULL && option_given(cli, &option_simulate))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--simulate creates its own device; leave out either it or %s", device);

    if (text == NULL) {
        TRY(choose_default(cli, choice));
    } else {
        snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, ":"), text);
        TRY(choose_named(cli, name, device, choice));
    }
    if (device != NULL && !text_copy(choice->device, sizeof(choice->device), device))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the device's name is longer than %zu bytes",
                    sizeof(choice->device) - 1);
    return NFCGW_OK;
}
