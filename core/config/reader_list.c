#include "core/config/reader_list.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "core/link/usb_tree.h"
#include "core/reader/registry.h"

/* Drops the uncertain candidates, unless there are no others. */
static void keep_certain(struct nfcgw_candidates *found)
{
    size_t kept = 0;

    for (size_t i = 0; i < found->count; i++)
        if (found->item[i].certain)
            found->item[kept++] = found->item[i];
    if (kept > 0)
        found->count = kept;
}

void reader_list_settle_device(struct config_reader *reader)
{
    const struct nfcgw_driver *driver = reader->driver;
    struct nfcgw_candidates found = {0};

    if (reader->device[0] != '\0')
        return;
    if (driver->default_device != NULL && driver->default_device[0] != '\0')
        text_copy(reader->device, sizeof(reader->device), driver->default_device);
    else if (driver->find != NULL)
        driver->find(&found);
    keep_certain(&found);
    if (found.count == 1)
        text_copy(reader->device, sizeof(reader->device), found.item[0].device);
}

/* Calls stat() on the PATH of PATH[:RATE] or KIND:PATH[:RATE]. False when there is no such file. */
static bool stat_port(const char *device, struct stat *port)
{
    const char *colon = device[0] == '/' ? NULL : strstr(device, ":/");
    char path[NFCGW_NAME_MAX];

    text_copy(path, sizeof(path), colon != NULL ? colon + 1 : device);
    if (stat(path, port) == 0)
        return true;

    char *rate = strrchr(path, ':');
    if (rate == NULL || rate[1 + strspn(rate + 1, "0123456789")] != '\0')
        return false;
    *rate = '\0';
    return stat(path, port) == 0;
}

/* A config may reach a port through a link, such as those in /dev/serial/by-id. */
static bool same_port(const char *one, const char *other)
{
    struct stat first;
    struct stat second;

    return stat_port(one, &first) && stat_port(other, &second) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* The USB reader that DRIVER:DEVICE names; NULL unless exactly one matches. */
static const struct usb_reader *
only_usb_reader(const struct usb_tree *tree, const struct nfcgw_driver *driver, const char *device)
{
    const struct usb_reader *found = NULL;

    for (size_t i = 0; i < tree->count; i++) {
        if (!usb_reader_is(&tree->reader[i], driver, device))
            continue;
        if (found != NULL)
            return NULL;
        found = &tree->reader[i];
    }
    return found;
}

void reader_list_find(struct nfcgw_candidates *found, const struct nfcgw_driver *driver)
{
    struct usb_tree tree;
    size_t kept = 0;

    if (driver->find != NULL)
        driver->find(found);
    if (found->count == 0)
        return;
    usb_tree_scan(&tree, builtin_drivers, "");
    for (size_t i = 0; i < found->count; i++) {
        const struct usb_reader *usb = only_usb_reader(&tree, driver, found->item[i].device);

        if (usb == NULL || usb_reader_driver(usb, builtin_drivers) == driver)
            found->item[kept++] = found->item[i];
    }
    found->count = kept;
}

static bool compares_names(const struct nfcgw_driver *driver)
{
    return driver->hardware != NULL && driver->hardware->same_device != NULL;
}

bool reader_list_same_device(const struct config_reader *reader, const char *device)
{
    struct usb_tree tree;

    if (strcmp(reader->device, device) == 0 || same_port(reader->device, device))
        return true;
    if (compares_names(reader->driver))
        return reader->driver->hardware->same_device(reader->device, device);
    usb_tree_scan(&tree, builtin_drivers, "");

    const struct usb_reader *usb = only_usb_reader(&tree, reader->driver, reader->device);
    return usb != NULL && usb == only_usb_reader(&tree, reader->driver, device);
}

/* Finds the entry for `device`, of any driver: the config is more reliable than USB ids. */
static struct listed_reader *find_by_device(const struct reader_list *reader_list,
                                            const struct nfcgw_driver *driver, const char *device)
{
    for (size_t i = 0; i < reader_list->count; i++) {
        const struct config_reader *reader = &reader_list->item[i].reader;

        /* A daemon's names mean nothing to other drivers. */
        if ((reader->driver == driver || !compares_names(reader->driver)) &&
            reader_list_same_device(reader, device))
            return &reader_list->item[i];
    }
    return NULL;
}

static void add_found(struct reader_list *reader_list, const struct nfcgw_driver *driver)
{
    struct nfcgw_candidates found = {0};

    if (driver->default_device != NULL && access(driver->default_device, F_OK) == 0)
        nfcgw_candidates_add(&found, driver->default_device, "its usual port", false);
    reader_list_find(&found, driver);
    for (const struct nfcgw_candidate *item = found.item; item < found.item + found.count; item++) {
        struct listed_reader *listed = find_by_device(reader_list, driver, item->device);

        if (listed == NULL) {
            listed = &reader_list->item[reader_list->count++];
            listed->source = item->certain ? READER_IDENTIFIED : READER_POSSIBLE;
            listed->reader.driver = driver;
            text_copy(listed->reader.name, sizeof(listed->reader.name), driver->name);
            text_copy(listed->reader.device, sizeof(listed->reader.device), item->device);
        }
        text_copy(listed->description, sizeof(listed->description), item->description);
    }
}

enum nfcgw_status reader_list_scan(struct reader_list *reader_list, const struct config *config,
                                   struct nfcgw_error *error)
{
    size_t capacity = config->reader_count + 1;

    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        capacity += NFCGW_CANDIDATES_MAX;
    *reader_list = (struct reader_list){.item = calloc(capacity, sizeof(*reader_list->item))};
    if (reader_list->item == NULL)
        return FAIL_MEMORY(error);
    for (; reader_list->count < config->reader_count; reader_list->count++) {
        struct listed_reader *listed = &reader_list->item[reader_list->count];

        listed->source = READER_CONFIGURED;
        listed->reader = config->readers[reader_list->count];
        reader_list_settle_device(&listed->reader);
    }
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        add_found(reader_list, builtin_drivers[i]);
    return NFCGW_OK;
}

void reader_list_free(struct reader_list *reader_list)
{
    free(reader_list->item);
    *reader_list = (struct reader_list){0};
}
