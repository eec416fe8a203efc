/* The USB readers that sysfs shows, including those that their driver cannot see or open. */
#ifndef CORE_LINK_USB_TREE_H
#define CORE_LINK_USB_TREE_H

#include "core/driver/hardware.h"

struct usb_reader {
    const struct nfcgw_driver *driver;
    const struct usb_model *model;
    char bus_path[32]; /* such as 1-1.2 */
    uint32_t bus, address;
    char node[NFCGW_NAME_MAX];
    char module[64]; /* the kernel driver of its first interface, if any; "usbfs" is a program */
};

struct usb_tree {
    size_t count;
    struct usb_reader reader[NFCGW_CANDIDATES_MAX];
};

/*
 * Lists the devices whose ids belong to one of `drivers`, which ends with NULL. Opens no device.
 * `root` precedes /sys and /dev, and is "" except in tests.
 */
void usb_tree_scan(struct usb_tree *tree, const struct nfcgw_driver *const *drivers,
                   const char *root);
/* A number that changes when any USB device comes or goes. It costs one directory listing. */
uint64_t usb_tree_fingerprint(void);
/* Whether DRIVER:DEVICE names this reader, by its bus path or by an alias of that driver. */
bool usb_reader_is(const struct usb_reader *reader, const struct nfcgw_driver *driver,
                   const char *device);
/* Its own driver, or the one of `drivers` whose daemon has taken it. */
const struct nfcgw_driver *usb_reader_driver(const struct usb_reader *reader,
                                             const struct nfcgw_driver *const *drivers);

#endif
