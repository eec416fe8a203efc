/* How each toy pad looks on the bus. */
#ifndef TESTS_RIGS_USB_KINDS_H
#define TESTS_RIGS_USB_KINDS_H

#include <stdbool.h>

struct kind {
    const char *name;
    const char *descriptors; /* in hex, as sysfs has them: device, then configuration */
    const char *kernel_driver;
    bool sized_packets; /* each packet states its length; else all have 32 bytes */
};

/* NULL when there is none. */
const struct kind *kind_by_name(const char *name);

#endif
