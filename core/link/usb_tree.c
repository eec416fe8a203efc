#include "core/link/usb_tree.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/text.h"
#include "crc/crc.h"

#define DEVICES "/sys/bus/usb/devices"

/* Reads a sysfs attribute. 0 on failure, which is neither a valid id nor a valid address. */
static uint32_t read_number(const char *root, const char *bus_path, const char *attribute, int base)
{
    char path[PATH_MAX];
    char text[16] = "";

    snprintf(path, sizeof(path), "%s" DEVICES "/%s/%s", root, bus_path, attribute);
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return 0;

    const bool read = fgets(text, sizeof(text), file) != NULL;
    fclose(file);
    return read ? (uint32_t)strtoul(text, NULL, base) : 0;
}

/* Sets `driver` and `model`. False when no driver has the device's ids. */
static bool identify(struct usb_reader *reader, const struct nfcgw_driver *const *drivers,
                     const char *root)
{
    const uint32_t vendor = read_number(root, reader->bus_path, "idVendor", 16);
    const uint32_t product = read_number(root, reader->bus_path, "idProduct", 16);

    for (; *drivers != NULL; drivers++) {
        const struct nfcgw_hardware *hardware = (*drivers)->hardware;

        if (hardware == NULL || hardware->usb_models == NULL)
            continue;
        for (const struct usb_model *model = hardware->usb_models; model->name != NULL; model++) {
            if (model->vendor == vendor && model->product == product) {
                reader->driver = *drivers;
                reader->model = model;
                return true;
            }
        }
    }
    return false;
}

static void describe(struct usb_reader *reader, const char *root)
{
    char path[PATH_MAX];
    char target[PATH_MAX] = "";

    reader->bus = read_number(root, reader->bus_path, "busnum", 10);
    reader->address = read_number(root, reader->bus_path, "devnum", 10);
    snprintf(reader->node, sizeof(reader->node), "%s/dev/bus/usb/%03u/%03u", root, reader->bus,
             reader->address);
    snprintf(path, sizeof(path), "%s" DEVICES "/%s:1.0/driver", root, reader->bus_path);
    if (readlink(path, target, sizeof(target) - 1) > 0)
        text_copy(reader->module, sizeof(reader->module), basename(target));
}

static int by_bus_path(const void *one, const void *other)
{
    return strverscmp(((const struct usb_reader *)one)->bus_path,
                      ((const struct usb_reader *)other)->bus_path);
}

void usb_tree_scan(struct usb_tree *tree, const struct nfcgw_driver *const *drivers,
                   const char *root)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s" DEVICES, root);
    DIR *devices = opendir(path);

    tree->count = 0;
    if (devices == NULL)
        return;
    for (const struct dirent *entry;
         tree->count < COUNT_OF(tree->reader) && (entry = readdir(devices)) != NULL;) {
        struct usb_reader reader = {0};

        if (!text_copy(reader.bus_path, sizeof(reader.bus_path), entry->d_name) ||
            !identify(&reader, drivers, root))
            continue;
        describe(&reader, root);
        tree->reader[tree->count++] = reader;
    }
    closedir(devices);
    qsort(tree->reader, tree->count, sizeof(tree->reader[0]), by_bus_path);
}

uint64_t usb_tree_fingerprint(void)
{
    DIR *devices = opendir(DEVICES);
    uint64_t sum = 0;

    if (devices == NULL)
        return 0;
    /* A device that replaces another in the same port has the same name, but a new inode. */
    for (const struct dirent *entry; (entry = readdir(devices)) != NULL;)
        sum += entry->d_ino + crc32_jam((const uint8_t *)entry->d_name, strlen(entry->d_name));
    closedir(devices);
    return sum;
}

bool usb_reader_is(const struct usb_reader *reader, const struct nfcgw_driver *driver,
                   const char *device)
{
    if (reader->driver != driver)
        return false;
    if (strcmp(device, reader->bus_path) == 0)
        return true;
    return driver->hardware->usb_alias_matches != NULL &&
           driver->hardware->usb_alias_matches(reader, device);
}

const struct nfcgw_driver *usb_reader_driver(const struct usb_reader *reader,
                                             const struct nfcgw_driver *const *drivers)
{
    for (; *drivers != NULL; drivers++) {
        const struct nfcgw_hardware *hardware = (*drivers)->hardware;

        if (*drivers != reader->driver && hardware != NULL && hardware->daemon_holds != NULL &&
            hardware->daemon_holds(reader))
            return *drivers;
    }
    return reader->driver;
}
