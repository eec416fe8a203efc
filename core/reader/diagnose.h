/* What stands between this user and a reader, found without opening it. */
#ifndef CORE_READER_DIAGNOSE_H
#define CORE_READER_DIAGNOSE_H

#include "core/link/port_owner.h"
#include "core/link/usb_tree.h"

struct diagnosis {
    struct nfcgw_error problem;   /* its status is NFCGW_OK when there is none */
    struct port_owner port_owner; /* its pid is 0 when no process is known to hold the reader */
    char module[64];              /* the kernel module that does, if any */
};

/* Each starts with a zeroed diagnosis. */
void diagnose_usb(struct diagnosis *diagnosis, const struct usb_reader *reader);
void diagnose_port(struct diagnosis *diagnosis, const char *path);
/* Adds to the problem that opening `device` has met: who holds it, or is known to interfere. */
void diagnose_failure(struct diagnosis *diagnosis, const char *driver, const char *device);

#endif
