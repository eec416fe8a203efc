/* Error messages for a serial port that cannot be opened, each with its fix. */
#include "core/link/serial.h"

#include <errno.h>
#include <grp.h>
#include <string.h>
#include <sys/stat.h>

#include "base/error.h"
#include "core/link/port_owner.h"

static enum nfcgw_status fail_busy(const char *path, enum port_use use, struct nfcgw_error *error)
{
    struct port_owner port_owner;
    const bool found = port_owner_find(path, use, &port_owner);

    return port_owner_fail_busy(found ? &port_owner : NULL, path, error, "%s", path);
}

static enum nfcgw_status fail_denied(const char *path, struct nfcgw_error *error)
{
    const mode_t group_access = S_IRGRP | S_IWGRP;
    struct stat node;
    struct group entry;
    struct group *group = NULL;
    char strings[4096];

    if (stat(path, &node) != 0)
        return FAIL(error, NFCGW_ERR_DENIED,
                    "permission denied for %s: this user may not enter a folder on the way", path);
    if (getgrgid_r(node.st_gid, &entry, strings, sizeof(strings), &group) != 0 || group == NULL)
        return FAIL(error, NFCGW_ERR_DENIED,
                    "permission denied for %s; it belongs to group %u, which has no name, so give "
                    "it the group dialout with a udev rule",
                    path, node.st_gid);
    if (node.st_gid == 0 || (node.st_mode & group_access) != group_access)
        return FAIL(error, NFCGW_ERR_DENIED,
                    "permission denied for %s (group %s, mode %04o); run as its owner, or give it "
                    "the group dialout and mode 0660 with a udev rule",
                    path, group->gr_name, node.st_mode & ACCESSPERMS);
    return FAIL(error, NFCGW_ERR_DENIED,
                "permission denied for %s; join the group %s (sudo usermod -aG %s $USER) and log "
                "in again",
                path, group->gr_name, group->gr_name);
}

enum nfcgw_status serial_open_failure(const char *path, int cause, struct nfcgw_error *error)
{
    switch (cause) {
    case ENOENT:
    case ENOTDIR:
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "%s does not exist; check the path, and that the reader is plugged in", path);
    case ENOTTY:
        return FAIL(error, NFCGW_ERR_ABSENT, "%s is not a serial port", path);
    case EACCES:
    case EPERM:
        return fail_denied(path, error);
    case EBUSY:
        return fail_busy(path, PORT_OPEN, error);
    case EWOULDBLOCK:
        return fail_busy(path, PORT_LOCKED, error);
    case ENOMEM:
        return FAIL_MEMORY(error);
    default:
        return FAIL(error, NFCGW_ERR_ABSENT, "cannot open %s: %s", path, strerror(cause));
    }
}

enum nfcgw_status serial_check_unused(const char *path, struct nfcgw_error *error)
{
    struct port_owner port_owner;

    if (port_owner_find(path, PORT_OPEN, &port_owner))
        return port_owner_fail_busy(&port_owner, path, error, "%s", path);
    return NFCGW_OK;
}
