/* Readers on the USB, as sysfs shows them: even one that its driver cannot see or open. */
#ifndef CORE_USB_TREE_H
#define CORE_USB_TREE_H

#include "nfcgw_driver.h"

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
/* Whether `device` names it, by bus path or as in "acr122_usb:BUS:ADDRESS". */
bool usb_reader_is(const struct usb_reader *reader, const char *driver, const char *device);

#endif
