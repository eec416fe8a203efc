/*
 * The USB readers that libnfc drives, as sysfs shows them. libnfc's own scan opens each one, sets
 * the configuration of some, and leaves out those that it may not open.
 */
#ifndef DRIVERS_LIBNFC_USB_H
#define DRIVERS_LIBNFC_USB_H

#include "core/link/usb_tree.h"

/* usb.c */

extern const struct nfcgw_hardware libnfc_hardware;

/* Lists each as DRIVER:BUS_PATH, which stays the same when it is plugged in again. */
void libnfc_usb_find(struct nfcgw_candidates *candidates, const char *root);
/* The one reader that `connstring` fits, by the rules of usb_reader_is. */
enum nfcgw_status libnfc_usb_choose(struct usb_reader *reader, const char *root,
                                    const char *connstring, struct nfcgw_error *error);
/* Fails, with advice, when the reader is in use or this user may not open it. */
enum nfcgw_status libnfc_usb_check(const struct usb_reader *reader, struct nfcgw_error *error);

/* usb_drain.c. `node` is an open file descriptor of the device node. */

/* The bulk IN endpoint; 0 when there is none. */
uint8_t libnfc_usb_reply_endpoint(int node);
/* libnfc's file descriptor for the same device, which alone may use its endpoints; or -1. */
int libnfc_usb_other_handle(int node);
/* Discards replies until none has come for `quiet_ms`. True when there were any. */
bool libnfc_usb_drain(int handle, uint8_t endpoint, int quiet_ms);
/* The same while libnfc does not have the device open. */
bool libnfc_usb_claim_and_drain(int node, uint8_t endpoint, int quiet_ms);

#endif
