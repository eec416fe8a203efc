/* Finds toy pads on the USB, detaches their kernel driver, and claims them. */
#include "drivers/toypad/usb_device.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "core/link/port_owner.h"
#include "core/link/usb_tree.h"

enum {
    INTERFACE = 0,
    PORT_DEPTH_MAX = 7,
};

static const struct usb_model usb_models[TOYPAD_VARIANTS + 1] = {
    [TOYPAD_STANDARD] = {.vendor = 0x0E6F, .product = 0x0241, .name = "toy pad"},
    [TOYPAD_XBOX_360] = {.vendor = 0x24C6, .product = 0xFA01, .name = "Xbox 360 toy pad"},
    [TOYPAD_XBOX_ONE] = {.vendor = 0x0E6F, .product = 0x0141, .name = "Xbox One toy pad"},
};

static const char *const product_names[TOYPAD_VARIANTS] = {
    [TOYPAD_STANDARD] = "LEGO Dimensions toy pad",
    [TOYPAD_XBOX_360] = "LEGO Dimensions toy pad for Xbox 360",
    [TOYPAD_XBOX_ONE] = "LEGO Dimensions toy pad for Xbox One",
};

/* There are no modules to unload, because the driver detaches usbhid and xpad by itself. */
const struct nfcgw_hardware toypad_hardware = {.usb_models = usb_models};

struct bus_path {
    char text[sizeof("255") + PORT_DEPTH_MAX * sizeof("255")];
};

const char *toypad_usb_product(enum toypad_variant variant)
{
    return product_names[variant];
}

bool toypad_usb_is_path(const char *text)
{
    const size_t bus = strspn(text, "0123456789");

    if (bus == 0 || text[bus] != '-')
        return false;
    const char *ports = text + bus + 1;
    return ports[0] != '\0' && ports[strspn(ports, "0123456789.")] == '\0';
}

static struct bus_path path_of(libusb_device *device)
{
    uint8_t ports[PORT_DEPTH_MAX];
    const int depth = libusb_get_port_numbers(device, ports, sizeof(ports));
    struct bus_path path;

    snprintf(path.text, sizeof(path.text), "%u", libusb_get_bus_number(device));
    for (int i = 0; i < depth; i++) {
        const size_t used = strlen(path.text);

        snprintf(path.text + used, sizeof(path.text) - used, "%c%u", i == 0 ? '-' : '.', ports[i]);
    }
    return path;
}

static bool is_pad(libusb_device *device, enum toypad_variant *variant)
{
    struct libusb_device_descriptor ids;

    if (libusb_get_device_descriptor(device, &ids) != 0)
        return false;
    for (*variant = 0; *variant < TOYPAD_VARIANTS; ++*variant)
        if (ids.idVendor == usb_models[*variant].vendor &&
            ids.idProduct == usb_models[*variant].product)
            return true;
    return false;
}

/* Returns a libusb error code. */
static int list_devices(libusb_context **context, libusb_device ***devices)
{
    const int result = libusb_init(context);

    *devices = NULL;
    if (result != 0) {
        *context = NULL;
        return result;
    }
    libusb_set_option(*context, LIBUSB_OPTION_LOG_LEVEL, LIBUSB_LOG_LEVEL_NONE);
    const ssize_t count = libusb_get_device_list(*context, devices);
    return count < 0 ? (int)count : 0;
}

/* The fallback when libusb does not start. `find` cannot fail; opening the pad gives the cause. */
static void find_in_sysfs(struct nfcgw_candidates *candidates)
{
    const struct nfcgw_driver *const this_driver[] = {&toypad_driver, NULL};
    struct usb_tree tree;

    usb_tree_scan(&tree, this_driver, "");
    for (const struct usb_reader *reader = tree.reader; reader < tree.reader + tree.count; reader++)
        nfcgw_candidates_add(candidates, reader->bus_path, reader->model->name, true);
}

void toypad_usb_find(struct nfcgw_candidates *candidates)
{
    struct toypad_usb usb = {0};
    libusb_device **devices = NULL;

    if (list_devices(&usb.context, &devices) != 0)
        find_in_sysfs(candidates);
    for (size_t i = 0; devices != NULL && devices[i] != NULL; i++)
        if (is_pad(devices[i], &usb.variant))
            nfcgw_candidates_add(candidates, path_of(devices[i]).text, product_names[usb.variant],
                                 true);
    libusb_free_device_list(devices, true);
    toypad_usb_exit(&usb);
}

static enum nfcgw_status fail_busy(const char *path, const char *node, struct nfcgw_error *error)
{
    struct port_owner port_owner;
    const bool found = port_owner_find(node, PORT_OPEN, &port_owner);

    return port_owner_fail_busy(found ? &port_owner : NULL, node, error, "the toy pad at %s", path);
}

static enum nfcgw_status fail_to_claim(const char *path, libusb_device *device, int cause,
                                       struct nfcgw_error *error)
{
    char node[sizeof("/dev/bus/usb/001/001")];

    snprintf(node, sizeof(node), "/dev/bus/usb/%03u/%03u", libusb_get_bus_number(device),
             libusb_get_device_address(device));
    switch (cause) {
    case LIBUSB_ERROR_ACCESS:
        return FAIL(error, NFCGW_ERR_DENIED,
                    "permission denied for the toy pad at %s (%s); copy conf/70-nfcgw.rules to "
                    "/etc/udev/rules.d/ and plug the pad in again",
                    path, node);
    case LIBUSB_ERROR_BUSY:
        return fail_busy(path, node, error);
    case LIBUSB_ERROR_NO_MEM:
        return FAIL_MEMORY(error);
    default:
        return FAIL(error, NFCGW_ERR_ABSENT, "cannot open the toy pad at %s (%s): %s", path, node,
                    libusb_strerror(cause));
    }
}

/* Returns a libusb error code. Another program's claim does not count as a kernel driver. */
static int detach_and_claim(struct toypad_usb *usb, libusb_device *device)
{
    int result = libusb_open(device, &usb->handle);

    if (result == 0 && libusb_kernel_driver_active(usb->handle, INTERFACE) == 1) {
        result = libusb_detach_kernel_driver(usb->handle, INTERFACE);
        usb->detached = result == 0;
    }
    if (result == 0)
        result = libusb_claim_interface(usb->handle, INTERFACE);
    usb->claimed = result == 0;
    return result;
}

static enum nfcgw_status claim_among(struct toypad_usb *usb, libusb_device **devices,
                                     struct nfcgw_error *error)
{
    for (size_t i = 0; devices[i] != NULL; i++) {
        if (strcmp(path_of(devices[i]).text, usb->path) != 0)
            continue;
        if (!is_pad(devices[i], &usb->variant))
            return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                             "the USB device at %s is not a toy pad", usb->path);

        const int result = detach_and_claim(usb, devices[i]);
        if (result != 0)
            return fail_to_claim(usb->path, devices[i], result, error);
        return NFCGW_OK;
    }
    return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                     "nothing is plugged in at USB path %s", usb->path);
}

enum nfcgw_status toypad_usb_claim(struct toypad_usb *usb, const char *path,
                                   struct nfcgw_error *error)
{
    libusb_device **devices = NULL;
    const int result = list_devices(&usb->context, &devices);

    if (result == LIBUSB_ERROR_NO_MEM)
        return FAIL_MEMORY(error);
    if (result != 0)
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "cannot open the toy pad at %s, because libusb did not start (%s); it needs "
                    "/dev/bus/usb, /sys, a netlink socket and a few free file descriptors",
                    path, libusb_strerror(result));
    text_copy(usb->path, sizeof(usb->path), path);
    const enum nfcgw_status status = claim_among(usb, devices, error);
    libusb_free_device_list(devices, true);
    return status;
}

void toypad_usb_release(struct toypad_usb *usb)
{
    if (usb->claimed)
        libusb_release_interface(usb->handle, INTERFACE);
    if (usb->detached)
        libusb_attach_kernel_driver(usb->handle, INTERFACE);
    if (usb->handle != NULL)
        libusb_close(usb->handle);
}

void toypad_usb_exit(struct toypad_usb *usb)
{
    if (usb->context != NULL)
        libusb_exit(usb->context);
}
