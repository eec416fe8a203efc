/*
 * The USB readers that libnfc drives, as sysfs shows them. libnfc's own scan opens each one, sets
 * the configuration of some, and leaves out those that it may not open.
 */
#ifndef DRIVERS_LIBNFC_USB_H
#define DRIVERS_LIBNFC_USB_H

#include "core/usb_tree.h"

struct libnfc_usb {
    struct usb_reader reader;
    char connstring[NFCGW_NAME_MAX]; /* DRIVER:BUS:DEVICE */
};

void libnfc_usb_find(struct nfcgw_candidates *candidates, const char *root);
/* The one reader that DRIVER[:BUS[:DEVICE]] means. The driver "usb" stands for any. */
enum nfcgw_status libnfc_usb_choose(struct libnfc_usb *usb, const char *root,
                                    const char *connstring, struct nfcgw_error *error);

#endif
