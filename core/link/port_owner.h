/* Which process holds a device node, as far as /proc lets this user see. */
#ifndef CORE_LINK_PORT_OWNER_H
#define CORE_LINK_PORT_OWNER_H

#include <stdbool.h>
#include <sys/types.h>

#include "nfcgw_driver.h"

enum hold {
    HOLD_OPEN, /* another process has it open */
    HOLD_LOCK, /* a process, perhaps this one, has it locked */
};

struct holder {
    pid_t pid;
    char name[64]; /* the process chose it, so escape it before showing it */
};

/* False when there is none in sight: only root sees the processes of other users. */
bool holder_find(const char *path, enum hold hold, struct holder *holder);
/* Any process of that name, whoever runs it. */
bool holder_named(const char *name, struct holder *holder);
/*
 * NFCGW_ERR_BUSY, and who to stop. The format names the device, whose node is `path`. `holder` is
 * NULL when none is in sight.
 */
enum nfcgw_status holder_fail_busy(const struct holder *holder, const char *path,
                                   struct nfcgw_error *error, const char *format, ...)
    NFCGW_PRINTF(4, 5);

#endif
