/* Readers on the USB, as sysfs shows them: even one that its driver cannot see or open. */
#ifndef CORE_LINK_USB_TREE_H
#define CORE_LINK_USB_TREE_H

#include "nfcgw_driver.h"

/* The ids that a driver looks for by itself, too. */
enum {
    USB_VENDOR_PDP = 0x0E6F,
    USB_TOYPAD = 0x0241,
    USB_TOYPAD_XBOX_ONE = 0x0141,

    USB_VENDOR_XBOX_360_PAD = 0x24C6,
    USB_TOYPAD_XBOX_360 = 0xFA01,

    USB_VENDOR_SILICON_LABS = 0x10C4,
    USB_CP210X = 0xEA60,
};

struct usb_model {
    uint16_t vendor, product;
    const char *driver;
    const char *name;
    const char *port_module;   /* of a serial bridge: the kernel module that makes its port */
    const char *libnfc_driver; /* of a reader that libnfc drives: how its connstring starts */
};

/* Ends with a NULL driver. conf/70-nfcgw.rules has a rule for each. */
extern const struct usb_model usb_models[];

struct usb_reader {
    const struct usb_model *model;
    char bus_path[32]; /* 1-1.2 */
    uint32_t bus, address;
    char node[NFCGW_NAME_MAX];
    char module[64]; /* what has its first interface: usbfs is a program; empty is nothing */
};

struct usb_tree {
    size_t count;
    struct usb_reader reader[NFCGW_CANDIDATES_MAX];
};

/* Opens no device. `root` precedes /sys and /dev: "" except in tests. */
void usb_tree_scan(struct usb_tree *tree, const char *root);
/*
 * Whether `device` fits it: its bus path, or for libnfc also KIND, KIND:BUS_PATH, KIND:BUS or
 * KIND:BUS:ADDRESS. KIND is its `libnfc_driver`, or "usb" for any.
 */
bool usb_reader_is(const struct usb_reader *reader, const char *driver, const char *device);

#endif
