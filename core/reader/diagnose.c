#include "core/reader/diagnose.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/errors.h"
#include "core/link/serial.h"

#define RULES "70-nfcgw.rules"

/* Services that take devices unasked. They run as root, which hides what they have open. */
static const struct rival {
    const char *process;
    const char *driver; /* whose readers it takes */
    const char *fix;
} rivals[] = {
    {"pcscd", "libnfc", "sudo systemctl stop pcscd.socket pcscd.service"},
    {"ModemManager", "sl500", "install " RULES ", which keeps it off the port"},
    {"brltty", "sl500",
     "unless a braille display is in use, remove that package, and plug the reader in again"},
    {"nx", "cvend", "stop it, and at once run `NxExe watchdog 0`, or the PM3 switches itself off"},
};

/* Advises on the holder when that is known, else on any rival that is running. */
static void append_rivals(struct diagnosis *diagnosis, const char *driver)
{
    for (const struct rival *rival = rivals; rival < rivals + COUNT_OF(rivals); rival++) {
        struct port_owner running;

        if (diagnosis->port_owner.pid != 0) {
            if (strcmp(diagnosis->port_owner.name, rival->process) == 0)
                error_append(&diagnosis->problem, ": %s", rival->fix);
        } else if (strcmp(driver, rival->driver) == 0 &&
                   port_owner_named(rival->process, &running)) {
            error_append(&diagnosis->problem,
                         "; %s is running (pid %d), and takes such devices: %s", running.name,
                         running.pid, rival->fix);
        }
    }
}

/* 0, or the errno that opening it would give. */
static int access_failure(const char *path)
{
    return access(path, R_OK | W_OK) == 0 ? 0 : errno;
}

/* A program has claimed it. */
static void diagnose_claimed(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    const bool found = port_owner_find(reader->node, PORT_OPEN, &diagnosis->port_owner);

    port_owner_fail_busy(found ? &diagnosis->port_owner : NULL, reader->node, &diagnosis->problem,
                         "the %s at %s", reader->model->name, reader->bus_path);
    append_rivals(diagnosis, reader->model->driver);
}

static void diagnose_bridge(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    const struct usb_model *model = reader->model;

    if (strcmp(reader->module, model->port_module) == 0)
        return;
    nfcgw_fail(&diagnosis->problem, NFCGW_ERR_ABSENT,
               "the %s at %s has no serial port; run `sudo modprobe %s`", model->name,
               reader->bus_path, model->port_module);
    append_rivals(diagnosis, model->driver);
}

/* The toy pad's driver detaches usbhid and xpad by itself, but libnfc detaches nothing. */
static void diagnose_kernel_nfc(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    const char *modules = reader->module;

    if (strcmp(modules, "pn533_usb") == 0)
        modules = "pn533_usb pn533 nfc";
    else if (strcmp(modules, "pn533") == 0)
        modules = "pn533 nfc";

    text_copy(diagnosis->module, sizeof(diagnosis->module), reader->module);
    nfcgw_fail(&diagnosis->problem, NFCGW_ERR_BUSY,
               "the kernel module %s holds the %s at %s; run `sudo modprobe -r %s`, and blacklist "
               "them in /etc/modprobe.d",
               reader->module, reader->model->name, reader->bus_path, modules);
}

static void diagnose_node(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    const int cause = access_failure(reader->node);

    if (cause == EACCES || cause == EPERM)
        nfcgw_fail(&diagnosis->problem, NFCGW_ERR_DENIED,
                   "permission denied for the %s at %s (%s); copy " RULES " to /etc/udev/rules.d "
                   "and plug it in again; a service or remote user must also be in the group "
                   "plugdev",
                   reader->model->name, reader->bus_path, reader->node);
    else if (cause != 0)
        nfcgw_fail(&diagnosis->problem, NFCGW_ERR_ABSENT,
                   "the %s at %s is plugged in, but %s is not there; a container needs that node "
                   "passed in",
                   reader->model->name, reader->bus_path, reader->node);
}

void diagnose_usb(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    if (strcmp(reader->module, "usbfs") == 0)
        diagnose_claimed(diagnosis, reader);
    else if (reader->model->port_module != NULL)
        diagnose_bridge(diagnosis, reader);
    else if (reader->model->libnfc_driver != NULL && reader->module[0] != '\0')
        diagnose_kernel_nfc(diagnosis, reader);
    else
        diagnose_node(diagnosis, reader);
}

void diagnose_port(struct diagnosis *diagnosis, const char *path)
{
    const int cause = access_failure(path);

    if (cause != 0)
        serial_open_failure(path, cause, &diagnosis->problem);
    else
        serial_check_unused(path, &diagnosis->problem);
}

void diagnose_failure(struct diagnosis *diagnosis, const char *driver, const char *device)
{
    const enum nfcgw_status status = diagnosis->problem.status;
    const char *port = strchr(device, '/');

    if (status == NFCGW_ERR_BUSY && port != NULL &&
        !port_owner_find(port, PORT_LOCKED, &diagnosis->port_owner))
        port_owner_find(port, PORT_OPEN, &diagnosis->port_owner);
    /* A second program on a port takes part of the replies. */
    if (status == NFCGW_ERR_BUSY || status_is_lost_reply(status))
        append_rivals(diagnosis, driver);
}
