/* Which process holds a device node, as far as /proc lets this user see. */
#ifndef CORE_LINK_PORT_OWNER_H
#define CORE_LINK_PORT_OWNER_H

#include <stdbool.h>
#include <sys/types.h>

#include "nfcgw_driver.h"

enum port_use {
    PORT_OPEN,   /* another process has it open */
    PORT_LOCKED, /* a process, perhaps this one, has it locked */
};

struct port_owner {
    pid_t pid;
    char name[64]; /* the process chose it, so escape it before showing it */
};

/* False when none is visible: only root sees the open files of other users. */
bool port_owner_find(const char *path, enum port_use use, struct port_owner *port_owner);
/* Finds a process by its name, whichever user runs it. */
bool port_owner_named(const char *name, struct port_owner *port_owner);
/*
 * Fails with NFCGW_ERR_BUSY, and says which program to stop. The format names the device, whose
 * node is `path`. `port_owner` is NULL when the process is unknown.
 */
enum nfcgw_status port_owner_fail_busy(const struct port_owner *port_owner, const char *path,
                                       struct nfcgw_error *error, const char *format, ...)
    NFCGW_PRINTF(4, 5);

#endif
