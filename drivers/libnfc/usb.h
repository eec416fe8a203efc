/*
 * The USB readers that libnfc drives, as sysfs shows them. libnfc's own scan opens each one, sets
 * the configuration of some, and leaves out those that it may not open.
 */
#ifndef DRIVERS_LIBNFC_USB_H
#define DRIVERS_LIBNFC_USB_H

#include <limits.h>

#include "nfcgw_driver.h"

struct libnfc_product {
    uint16_t vendor, id;
    const char *driver;
    const char *name;
};

struct libnfc_usb {
    const struct libnfc_product *product;
    char connstring[32]; /* DRIVER:BUS:DEVICE */
    char node[PATH_MAX];
    char claimed_by[NAME_MAX + 1]; /* the kernel driver of its interface, or empty */
};

void libnfc_usb_find(struct nfcgw_candidates *candidates, const char *root);
/* The one reader that DRIVER[:BUS[:DEVICE]] means. The driver "usb" stands for any. */
enum nfcgw_status libnfc_usb_choose(struct libnfc_usb *usb, const char *root,
                                    const char *connstring, struct nfcgw_error *error);
enum nfcgw_status libnfc_usb_check_unclaimed(const struct libnfc_usb *usb,
                                             struct nfcgw_error *error);
enum nfcgw_status libnfc_usb_fail_denied(const struct libnfc_usb *usb, struct nfcgw_error *error);

#endif
