/* The USB descriptors and framing of each emulated reader. */
#ifndef TESTS_SUPPORT_USB_KINDS_H
#define TESTS_SUPPORT_USB_KINDS_H

#include <stdbool.h>
#include <stdint.h>

/* How the bytes on the pty divide into transfers. */
enum framing {
    FRAMING_REPORT, /* 32 bytes each */
    FRAMING_GIP,    /* the fourth byte counts what follows it */
    FRAMING_CCID,   /* a header of 10 bytes, with the length of the rest from its second */
};

struct kind {
    const char *name;
    const char *descriptors;   /* in hex, as sysfs has them: device, then configuration */
    const char *kernel_driver; /* NULL when none takes it */
    enum framing framing;
    uint8_t endpoint_out, endpoint_in;
    bool file_node; /* for libusb-0.1, which reads the descriptors from the node */
};

/* NULL when there is none. */
const struct kind *kind_by_name(const char *name);

#endif
