/*
 * What a built-in driver knows about its readers before it opens one. Listing and diagnosis work
 * from this alone. The struct is opaque in nfcgw_driver.h, so it may change freely.
 */
#ifndef CORE_DRIVER_HARDWARE_H
#define CORE_DRIVER_HARDWARE_H

#include "nfcgw_driver.h"

#define UDEV_RULES "70-nfcgw.rules"

/* Unless a daemon opens it, each needs a rule in conf/70-nfcgw.rules, which a test checks. */
struct usb_model {
    uint16_t vendor, product;
    const char *name;
    const char *port_module; /* of a serial bridge: the kernel module that creates its port */
    const char *kind;        /* for the driver's own use */
};

/* A daemon that opens such readers by itself. It runs as root, so /proc hides its open files. */
struct conflicting_service {
    const char *process;
    const char *advice;
};

struct diagnosis;
struct usb_reader;

/* Every member may be NULL or false. */
struct nfcgw_hardware {
    const struct usb_model *usb_models;         /* ends with a NULL name */
    const struct conflicting_service *services; /* ends with a NULL process */
    /* Whether `device` names this reader in some way other than by its bus path. */
    bool (*usb_alias_matches)(const struct usb_reader *reader, const char *device);
    /*
     * The modules to unload when the kernel module `module` holds a reader. NULL in a driver that
     * detaches kernel drivers by itself.
     */
    const char *(*modules_to_unload)(const char *module);
    /* The name of what the light shows for `color`. NULL in a reader that has every colour. */
    const char *(*light_shown)(struct nfcgw_color color);
    /* `beep` returns only when the sound has ended, and the reader sees no tag until then. */
    bool beep_blocks;
    /* The driver polls, at the interval that nfcgw_options_set_poll_interval sets. */
    bool polls;

    /* For a driver that reaches its readers through a daemon. */

    /* Takes the place of diagnose_usb. With a NULL `reader`, it checks only the daemon. */
    void (*diagnose)(struct diagnosis *diagnosis, const struct usb_reader *reader);
    /* Whether the daemon has taken a reader that another driver could also open. */
    bool (*daemon_holds)(const struct usb_reader *reader);
    /* Whether two names can mean the same reader. */
    bool (*same_device)(const char *one, const char *other);
    /* A number that changes when the daemon starts or stops. It must not block. */
    uint64_t (*fingerprint)(void);
};

#endif
