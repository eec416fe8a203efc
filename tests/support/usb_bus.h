/* The emulated USB bus of tests/support/usb. Run nfcgw on it with `.tree = bus.root`. */
#ifndef TESTS_SUPPORT_USB_BUS_H
#define TESTS_SUPPORT_USB_BUS_H

#include "sim/sim.h"
#include "tests/support/run.h"

struct usb_bus {
    pid_t fixture;
    int input;
    const char *root;
    struct path log;
    unsigned plugged; /* devices plugged in so far, including unplugged ones */
};

void usb_bus_start(struct usb_bus *bus);
/* `kind` is one of tests/support/usb/kinds.c. Addresses count up from 2. sim_stop unplugs it. */
void usb_bus_plug(struct usb_bus *bus, const char *port, const char *kind, const struct sim *sim);
void usb_bus_stop(const struct usb_bus *bus);

#endif
