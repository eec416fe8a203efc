/* Toy pads on USB. All have the same serial number, so a bus path names a pad: "1-1.2". */
#ifndef DRIVERS_TOYPAD_USB_H
#define DRIVERS_TOYPAD_USB_H

#include "drivers/toypad/toypad.h"

extern const struct nfcgw_hardware toypad_hardware;

const char *toypad_usb_product(enum toypad_variant variant);
/* Whether `text` has the form of a bus path. */
bool toypad_usb_is_path(const char *text);
void toypad_usb_find(struct nfcgw_candidates *candidates);
/* Takes the pad from its kernel driver until the link is closed. Each receive gives one packet. */
enum nfcgw_status toypad_usb_open(struct nfcgw_link **link, const char *path,
                                  struct nfcgw_error *error);

#endif
