#include "core/link/diagnose.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "core/driver/errors.h"
#include "core/link/serial.h"

/* Ends with a NULL process. */
static const struct conflicting_service *services_of(const struct nfcgw_driver *driver)
{
    static const struct conflicting_service none = {0};

    if (driver->hardware == NULL || driver->hardware->services == NULL)
        return &none;
    return driver->hardware->services;
}

static void advise_on_owner(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers)
{
    for (; *drivers != NULL; drivers++) {
        for (const struct conflicting_service *service = services_of(*drivers);
             service->process != NULL; service++) {
            if (strcmp(diagnosis->port_owner.name, service->process) == 0) {
                error_append(&diagnosis->problem, ": %s", service->advice);
                return;
            }
        }
    }
}

static void advise_on_running_services(struct diagnosis *diagnosis,
                                       const struct nfcgw_driver *driver)
{
    struct port_owner running;

    for (const struct conflicting_service *service = services_of(driver); service->process != NULL;
         service++)
        if (port_owner_named(service->process, &running))
            error_append(&diagnosis->problem,
                         "; %s is running (pid %d), and takes such devices: %s", running.name,
                         running.pid, service->advice);
}

static void advise(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                   const struct nfcgw_driver *driver)
{
    if (diagnosis->port_owner.pid != 0)
        advise_on_owner(diagnosis, drivers);
    else
        advise_on_running_services(diagnosis, driver);
}

/* 0, or the errno that opening it would give. */
static int access_failure(const char *path)
{
    return access(path, R_OK | W_OK) == 0 ? 0 : errno;
}

/* A program has claimed the USB interface. */
static void diagnose_claimed(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                             const struct usb_reader *reader)
{
    const bool found = port_owner_find(reader->node, PORT_OPEN, &diagnosis->port_owner);

    port_owner_fail_busy(found ? &diagnosis->port_owner : NULL, reader->node, &diagnosis->problem,
                         "the %s at %s", reader->model->name, reader->bus_path);
    advise(diagnosis, drivers, reader->driver);
}

static void diagnose_bridge(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    const struct usb_model *model = reader->model;

    if (strcmp(reader->module, model->port_module) == 0)
        return;
    nfcgw_fail(&diagnosis->problem, NFCGW_ERR_ABSENT,
               "the %s at %s has no serial port; run `sudo modprobe %s`", model->name,
               reader->bus_path, model->port_module);
    advise_on_running_services(diagnosis, reader->driver);
}

void diagnose_kernel_module(struct diagnosis *diagnosis, const struct usb_reader *reader,
                            const char *modules)
{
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
                   "permission denied for the %s at %s (%s); copy " UDEV_RULES
                   " to /etc/udev/rules.d "
                   "and plug it in again; a service or remote user must also be in the group "
                   "plugdev",
                   reader->model->name, reader->bus_path, reader->node);
    else if (cause != 0)
        nfcgw_fail(&diagnosis->problem, NFCGW_ERR_ABSENT,
                   "the %s at %s is plugged in, but %s is not there; a container needs that node "
                   "passed in",
                   reader->model->name, reader->bus_path, reader->node);
}

void diagnose_usb(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                  const struct usb_reader *reader)
{
    const struct nfcgw_hardware *hardware = reader->driver->hardware;

    if (hardware->diagnose != NULL)
        hardware->diagnose(diagnosis, reader);
    else if (strcmp(reader->module, "usbfs") == 0)
        diagnose_claimed(diagnosis, drivers, reader);
    else if (reader->model->port_module != NULL)
        diagnose_bridge(diagnosis, reader);
    else if (hardware->modules_to_unload != NULL && reader->module[0] != '\0')
        diagnose_kernel_module(diagnosis, reader, hardware->modules_to_unload(reader->module));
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

void diagnose_failure(struct diagnosis *diagnosis, const struct nfcgw_driver *const *drivers,
                      const struct nfcgw_driver *driver, const char *device)
{
    const enum nfcgw_status status = diagnosis->problem.status;
    const char *port = strchr(device, '/');

    if (status == NFCGW_ERR_BUSY && port != NULL &&
        !port_owner_find(port, PORT_LOCKED, &diagnosis->port_owner))
        port_owner_find(port, PORT_OPEN, &diagnosis->port_owner);
    /* A second program on a port reads some of the reply bytes. */
    if (status == NFCGW_ERR_BUSY || status_is_lost_reply(status))
        advise(diagnosis, drivers, driver);
}
