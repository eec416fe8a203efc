/* Finds out why this user cannot use a reader, without opening it. */
#ifndef CORE_LINK_DIAGNOSE_H
#define CORE_LINK_DIAGNOSE_H

#include "core/link/port_owner.h"
#include "core/link/usb_tree.h"

struct diagnosis {
    struct nfcgw_error problem;   /* its status is NFCGW_OK when there is none */
    struct port_owner port_owner; /* its pid is 0 when no process is known to hold the reader */
    char module[64];              /* the kernel module that holds it, if any */
};

/*
 * diagnose_usb and diagnose_port need a zeroed diagnosis. `drivers` ends with NULL. If one of them
 * knows the process that holds the reader, its advice is added.
 */
void diagnose_usb(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                  const struct usb_reader *reader);
void diagnose_port(struct diagnosis *diagnosis, const char *path);
/* For a reader that a kernel module holds. `modules` are those to unload. */
void diagnose_kernel_module(struct diagnosis *diagnosis, const struct usb_reader *reader,
                            const char *modules);
/* After opening `device` has failed: adds which process holds it, or is known to interfere. */
void diagnose_failure(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                      const struct nfcgw_driver *driver, const char *device);

#endif
