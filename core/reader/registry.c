#include "core/reader/registry.h"

#include <string.h>

#include "base/error.h"
#include "core/driver/abi.h"
#include "core/driver/options.h"

static const struct nfcgw_driver *search(const struct nfcgw_driver *const *drivers,
                                         const char *name)
{
    while (*drivers != NULL && strcmp((*drivers)->name, name) != 0)
        drivers++;
    return *drivers;
}

enum nfcgw_status driver_by_name(const struct nfcgw_driver **driver, const char *name,
                                 const struct nfcgw_options *options, struct nfcgw_error *error)
{
    *driver = options != NULL ? search(options->drivers, name) : NULL;
    if (*driver == NULL)
        *driver = search(builtin_drivers, name);
    if (*driver != NULL)
        return NFCGW_OK;

    nfcgw_fail(error, NFCGW_ERR_USAGE, "there is no driver called \"%s\"; this build has", name);
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", builtin_drivers[i]->name);
    return NFCGW_ERR_USAGE;
}

static bool has_required_members(const struct nfcgw_driver *driver)
{
    const bool classic = driver->classic_key != NULL;

    return driver->name != NULL && driver->state_size >= sizeof(struct nfcgw_device) &&
           driver->open != NULL && driver->close != NULL && driver->wait != NULL &&
           driver->read_pages != NULL && driver->write_page != NULL &&
           classic == (driver->read_block != NULL) && classic == (driver->write_block != NULL);
}

enum nfcgw_status nfcgw_options_add_driver(struct nfcgw_options *options,
                                           const struct nfcgw_driver *driver,
                                           struct nfcgw_error *error)
{
    if (!abi_is_supported(driver->abi))
        return FAIL(error, NFCGW_ERR_USAGE, "the driver was built for ABI %u, not 1 to %d",
                    driver->abi, NFCGW_DRIVER_ABI);
    if (!has_required_members(driver))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "a driver needs a name, a state_size, open, close, wait, read_pages and "
                    "write_page, and all three Classic operations or none");
    for (size_t i = 0; i < ADDED_DRIVERS_MAX; i++) {
        if (options->drivers[i] == NULL) {
            options->drivers[i] = driver;
            return NFCGW_OK;
        }
    }
    return FAIL(error, NFCGW_ERR_USAGE, "at most %d drivers can be added", ADDED_DRIVERS_MAX);
}
