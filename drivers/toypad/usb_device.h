/* A claimed toy pad, shared by usb_device.c, which gets it, and usb_link.c, which talks to it. */
#ifndef DRIVERS_TOYPAD_USB_DEVICE_H
#define DRIVERS_TOYPAD_USB_DEVICE_H

#include <libusb.h>

#include "drivers/toypad/usb.h"

struct toypad_usb {
    char path[NFCGW_NAME_MAX];
    enum toypad_variant variant;
    libusb_context *context;
    libusb_device_handle *handle;
    bool detached, claimed;
};

/* `usb` starts zeroed, and needs the two calls below after a failure too. */
enum nfcgw_status toypad_usb_claim(struct toypad_usb *usb, const char *path,
                                   struct nfcgw_error *error);
void toypad_usb_release(struct toypad_usb *usb);
/* Call this last: a transfer keeps an unplugged device alive, and freeing it needs the context. */
void toypad_usb_exit(struct toypad_usb *usb);

#endif
