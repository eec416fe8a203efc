#include "core/link/usb_tree.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/text.h"

#define DEVICES "/sys/bus/usb/devices"

/* Those of libnfc are as of its version 1.8.0. */
const struct usb_model usb_models[] = {
    {USB_VENDOR_PDP, USB_TOYPAD, "toypad", "toy pad", NULL, NULL},
    {USB_VENDOR_XBOX_360_PAD, USB_TOYPAD_XBOX_360, "toypad", "Xbox 360 toy pad", NULL, NULL},
    {USB_VENDOR_PDP, USB_TOYPAD_XBOX_ONE, "toypad", "Xbox One toy pad", NULL, NULL},
    {0x04CC, 0x0531, "libnfc", "PN531 reader", NULL, "pn53x_usb"},
    {0x054C, 0x0193, "libnfc", "PN531 reader", NULL, "pn53x_usb"},
    {0x04CC, 0x2533, "libnfc", "PN533 reader", NULL, "pn53x_usb"},
    {0x04E6, 0x5591, "libnfc", "PN533 reader", NULL, "pn53x_usb"},
    {0x04E6, 0x5594, "libnfc", "PN533 reader", NULL, "pn53x_usb"},
    {0x1FD3, 0x0608, "libnfc", "PN533 reader", NULL, "pn53x_usb"},
    {0x054C, 0x02E1, "libnfc", "PN533 reader", NULL, "pn53x_usb"},
    {0x072F, 0x2200, "libnfc", "ACR122", NULL, "acr122_usb"},
    {0x072F, 0x2214, "libnfc", "ACR1222", NULL, "acr122_usb"},
    {0x072F, 0x90CC, "libnfc", "Touchatag", NULL, "acr122_usb"},
    {USB_VENDOR_SILICON_LABS, USB_CP210X, "sl500", "CP210x serial bridge", "cp210x", NULL},
    {0},
};

/* 0 when it cannot be read, which is no id and no address. */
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

static const struct usb_model *model_at(const char *root, const char *bus_path)
{
    const uint32_t vendor = read_number(root, bus_path, "idVendor", 16);
    const uint32_t product = read_number(root, bus_path, "idProduct", 16);

    for (const struct usb_model *model = usb_models; model->driver != NULL; model++)
        if (model->vendor == vendor && model->product == product)
            return model;
    return NULL;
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

void usb_tree_scan(struct usb_tree *tree, const char *root)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s" DEVICES, root);
    DIR *devices = opendir(path);

    tree->count = 0;
    if (devices == NULL)
        return;
    for (const struct dirent *entry;
         tree->count < COUNT_OF(tree->reader) && (entry = readdir(devices)) != NULL;) {
        struct usb_reader reader = {.model = model_at(root, entry->d_name)};

        if (reader.model == NULL ||
            !text_copy(reader.bus_path, sizeof(reader.bus_path), entry->d_name))
            continue;
        describe(&reader, root);
        tree->reader[tree->count++] = reader;
    }
    closedir(devices);
    qsort(tree->reader, tree->count, sizeof(tree->reader[0]), by_bus_path);
}

/* What follows `word` at the start of `text`; NULL when it does not start so. */
static const char *after(const char *text, const char *word)
{
    return strncmp(text, word, strlen(word)) == 0 ? text + strlen(word) : NULL;
}

static bool fits_connstring(const struct usb_reader *reader, const char *connstring)
{
    const char *place = after(connstring, reader->model->libnfc_driver);
    char bus[sizeof(reader->node)];
    char address[sizeof(reader->node)];

    if (place == NULL)
        place = after(connstring, "usb");
    if (place == NULL)
        return false;
    snprintf(bus, sizeof(bus), ":%03u", reader->bus);
    snprintf(address, sizeof(address), ":%03u:%03u", reader->bus, reader->address);
    return place[0] == '\0' || strcmp(place, bus) == 0 || strcmp(place, address) == 0 ||
           (place[0] == ':' && strcmp(place + 1, reader->bus_path) == 0);
}

bool usb_reader_is(const struct usb_reader *reader, const char *driver, const char *device)
{
    return strcmp(reader->model->driver, driver) == 0 &&
           (strcmp(device, reader->bus_path) == 0 ||
            (reader->model->libnfc_driver != NULL && fits_connstring(reader, device)));
}
