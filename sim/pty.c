#include "sim/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "core/link/serial.h"

enum {
    FALLBACK_BAUD = 115200,
    LONGEST_WAIT_S = 3600, /* fits a 32-bit time_t */
};

static bool open_master(struct port *port, uint32_t baud)
{
    port->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (port->master < 0 || grantpt(port->master) != 0 || unlockpt(port->master) != 0 ||
        ptsname_r(port->master, port->path, sizeof(port->path)) != 0 ||
        !serial_pty_configure(port->master, baud != 0 ? baud : FALLBACK_BAUD))
        return false;

    /* The master only reports that no host is there once one has come and gone. */
    const int host = open(port->path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    return host >= 0 && close(host) == 0;
}

/* Edge-triggered, because a master without a host would otherwise be ready all the time. */
static bool watch(const struct port *port, int fd)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};

    return fd >= 0 && epoll_ctl(port->events, EPOLL_CTL_ADD, fd, &event) == 0;
}

enum nfcgw_status port_open(struct port *port, uint32_t baud, struct nfcgw_error *error)
{
    port->master = -1;
    port->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    port->events = epoll_create1(EPOLL_CLOEXEC);
    if (port->events < 0 || !watch(port, port->wake) || !open_master(port, baud) ||
        !watch(port, port->master))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot make a pty for the simulator: %s",
                    strerror(errno));
    return NFCGW_OK;
}

void port_close(const struct port *port)
{
    const int fds[] = {port->events, port->wake, port->master};

    for (size_t i = 0; i < COUNT_OF(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
}

void port_wait(const struct port *port, nfcgw_time until)
{
    const nfcgw_time latest = nfcgw_now() + SECONDS(LONGEST_WAIT_S);
    struct pollfd set = {.fd = port->events, .events = POLLIN};
    struct epoll_event events[2];

    /* epoll_wait() counts in milliseconds, which is too coarse for pacing. */
    if (poll_until(&set, 1, MIN(until, latest)) > 0)
        epoll_wait(port->events, events, COUNT_OF(events), 0);
}

void port_wake(const struct port *port)
{
    eventfd_write(port->wake, 1);
}

size_t port_read(const struct port *port, uint8_t *bytes, size_t capacity)
{
    const ssize_t count = read(port->master, bytes, capacity);

    return count > 0 ? (size_t)count : 0;
}

void port_write(const struct port *port, const uint8_t *bytes, size_t length)
{
    struct pollfd master = {.fd = port->master};

    if (poll(&master, 1, 0) != 0)
        return;
    for (size_t sent = 0; sent < length;) {
        const ssize_t count = write(port->master, bytes + sent, length - sent);

        if (count <= 0)
            return;
        sent += (size_t)count;
    }
}

uint32_t port_host_baud(const struct port *port)
{
    return serial_pty_baud(port->master);
}
