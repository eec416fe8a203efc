/*
 * The device behind a connstring. libnfc neither locks it nor says why it cannot be opened, so the
 * driver checks and locks it first.
 */
#ifndef DRIVERS_LIBNFC_PORT_H
#define DRIVERS_LIBNFC_PORT_H

#include <limits.h>
#include <nfc/nfc.h>

#include "drivers/libnfc/protocol.h"

struct libnfc_port {
    enum libnfc_bus bus;
    nfc_connstring connstring; /* what libnfc gets: one device, without symbolic links */
    struct nfcgw_link *serial; /* keeps a serial port locked */
    int fd;                    /* keeps any other node locked, or is -1 */
    char node[PATH_MAX];
    bool pn532;       /* this kind of reader always has a PN532 */
    bool hsu;         /* the serial port leads straight to the PN532 */
    uint8_t endpoint; /* on USB: where replies come from */
    int usb_handle;   /* on USB: libnfc's own descriptor while it has the device open, else -1 */
};

/* `root` precedes /sys, /dev/bus and /etc: "" except in tests. */

/* Locks the device, and sends it nothing. Call libnfc_port_release even after a failure. */
enum nfcgw_status libnfc_port_hold(struct libnfc_port *port, const char *root,
                                   const char *connstring, struct nfcgw_error *error);
void libnfc_port_release(const struct libnfc_port *port);
/* For after a failed call: NFCGW_ERR_ABSENT when the device is gone. Discards pending input. */
enum nfcgw_status libnfc_port_check(const struct libnfc_port *port, const struct nfcgw_call *call);
/* Updates `usb_handle`. Call it after libnfc has opened or closed the device. */
void libnfc_port_follow(struct libnfc_port *port);
/* Discards input until none has come for `quiet_ms`. True when there was any. */
bool libnfc_port_drain(const struct libnfc_port *port, int quiet_ms);

enum libnfc_bus libnfc_bus_of(const char *connstring);
/* The USB readers, and those that libnfc's settings name. Opens none of them. */
void libnfc_find(struct nfcgw_candidates *candidates, const char *root);

#endif
