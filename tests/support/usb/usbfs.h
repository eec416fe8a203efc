/* The kernel's side of one device node. It only carries packets to and from a pty. */
#ifndef TESTS_SUPPORT_USB_USBFS_H
#define TESTS_SUPPORT_USB_USBFS_H

#include <stdint.h>
#include <umockdev.h>

#include "tests/support/usb/kinds.h"

struct usbfs {
    const struct kind *kind;
    const char *port;
    int line; /* to the simulated reader; -1 once unplugged */
    /*
     * libusb polls the node for POLLOUT, which means that a URB is done. The node is a pty, whose
     * flow control gives just that signal, and whose hang-up looks like a pulled cable. Both are
     * -1 for a kind whose node is a file.
     */
    int node, node_master;

    GMutex lock;                /* umockdev calls from a thread of its own */
    bool bound;                 /* the kernel's driver has the interface */
    UMockdevIoctlClient *owner; /* who has claimed it instead, or NULL */
    GQueue waiting, done;       /* the owner's URBs */
    GByteArray *incoming;
    GCond received;
};

/* A handler for umockdev's "handle-ioctl". */
gboolean usbfs_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, struct usbfs *usbfs);
/* Takes what the reader has sent. False when it has hung up, which unplugs it. */
bool usbfs_receive(struct usbfs *usbfs);

#endif
