#include "core/reader/registry.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/suggest.h"
#include "core/driver/abi.h"
#include "core/driver/options.h"

/* How the names of products start, in lower case and without punctuation. */
static const struct {
    const char *product, *driver;
} products[] = {
    {"pn53", "libnfc"},       {"pn71", "libnfc"},       {"acr122", "libnfc"},
    {"acr", "pcsc"},          {"acs", "pcsc"},          {"omnikey", "pcsc"},
    {"identiv", "pcsc"},      {"utrust", "pcsc"},       {"scl3711", "libnfc"},
    {"pm3", "cvend"},         {"proxmobil", "cvend"},   {"portal", "toypad"},
    {"legopad", "toypad"},    {"legotoypad", "toypad"}, {"legodimensions", "toypad"},
    {"dimensions", "toypad"}, {"stronglink", "sl500"},  {"sl500", "sl500"},
    {"sl060", "sl500"},       {"feig", "cvend"},        {"cvend", "cvend"},
};

typedef int compare_fn(const char *a, const char *b);

static const struct nfcgw_driver *search(const struct nfcgw_driver *const *drivers,
                                         const char *name, compare_fn *compare)
{
    while (*drivers != NULL && compare((*drivers)->name, name) != 0)
        drivers++;
    return *drivers;
}

static const struct nfcgw_driver *search_all(const struct nfcgw_options *options, const char *name,
                                             compare_fn *compare)
{
    const struct nfcgw_driver *added = NULL;

    if (options != NULL)
        added = search(options->drivers, name, compare);
    return added != NULL ? added : search(builtin_drivers, name, compare);
}

const struct nfcgw_driver *driver_meant(const char *name)
{
    char plain[NFCGW_NAME_MAX] = "";
    struct suggestion suggestion = {.typed = plain};

    if (strpbrk(name, "./") != NULL)
        return NULL;
    for (size_t length = 0; *name != '\0' && length < sizeof(plain) - 1; name++)
        if (isalnum((unsigned char)*name))
            plain[length++] = (char)tolower((unsigned char)*name);
    for (size_t i = 0; i < COUNT_OF(products); i++)
        if (strncmp(plain, products[i].product, strlen(products[i].product)) == 0)
            return search(builtin_drivers, products[i].driver, strcmp);
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        suggestion_consider(&suggestion, builtin_drivers[i]->name);
    return suggestion.best != NULL ? search(builtin_drivers, suggestion.best, strcmp) : NULL;
}

void driver_append_names(struct nfcgw_error *error)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", builtin_drivers[i]->name);
}

enum nfcgw_status driver_by_name(const struct nfcgw_driver **driver, const char *name,
                                 const struct nfcgw_options *options, struct nfcgw_error *error)
{
    /* An added driver may differ from another only in case, so an exact match comes first. */
    *driver = search_all(options, name, strcmp);
    if (*driver == NULL)
        *driver = search_all(options, name, strcasecmp);
    if (*driver != NULL)
        return NFCGW_OK;

    nfcgw_fail(error, NFCGW_ERR_USAGE, "there is no driver called \"%s\"; this build has", name);
    driver_append_names(error);

    const struct nfcgw_driver *meant = driver_meant(name);
    if (meant != NULL)
        error_append(error, "; did you mean %s?", meant->name);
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
