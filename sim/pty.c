#include "sim/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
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
    RESERVED_MAX = 16,
};

static bool open_master(struct pty *pty, uint32_t baud)
{
    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, pty->path, sizeof(pty->path)) != 0 ||
        !serial_pty_configure(pty->master, baud != 0 ? baud : FALLBACK_BAUD))
        return false;

    /* The master reports POLLHUP only after the slave has been opened and closed once. */
    const int host = open(pty->path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    return host >= 0 && close(host) == 0;
}

/* Edge-triggered, because a master without a host would otherwise be ready all the time. */
static bool watch(const struct pty *pty, int fd)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};

    return fd >= 0 && epoll_ctl(pty->events, EPOLL_CTL_ADD, fd, &event) == 0;
}

enum nfcgw_status pty_open(struct pty *pty, uint32_t baud, struct nfcgw_error *error)
{
    pty->master = -1;
    pty->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pty->events = epoll_create1(EPOLL_CLOEXEC);
    if (pty->events < 0 || !watch(pty, pty->wake) || !open_master(pty, baud) ||
        !watch(pty, pty->master))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot make a pty for the simulator: %s",
                    strerror(errno));
    return NFCGW_OK;
}

/*
 * A gateway keeps trying the path of an unplugged reader, and would talk to whichever pty gets that
 * number next. While a slave is open the kernel does not reuse it, although the path is gone.
 */
static void reserve_number(const struct pty *pty)
{
    static atomic_int slaves[RESERVED_MAX]; /* descriptor + 1, so that 0 means none */
    static atomic_uint next;
    const int slave = open(pty->path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    const int oldest = atomic_exchange(&slaves[next++ % RESERVED_MAX], slave + 1) - 1;

    if (oldest >= 0)
        close(oldest);
}

void pty_close(const struct pty *pty)
{
    const int fds[] = {pty->events, pty->wake, pty->master};

    if (pty->master >= 0)
        reserve_number(pty);
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
}

void pty_wait(const struct pty *pty, nfcgw_time until)
{
    const nfcgw_time latest = nfcgw_now() + SECONDS(LONGEST_WAIT_S);
    struct pollfd set = {.fd = pty->events, .events = POLLIN};
    struct epoll_event events[2];

    /* epoll_wait() counts in milliseconds, which is too coarse for pacing. */
    if (poll_until(&set, 1, MIN(until, latest)) > 0)
        epoll_wait(pty->events, events, COUNT_OF(events), 0);
}

void pty_wake(const struct pty *pty)
{
    eventfd_write(pty->wake, 1);
}

size_t pty_read(const struct pty *pty, uint8_t *bytes, size_t capacity)
{
    const ssize_t count = read(pty->master, bytes, capacity);

    return count > 0 ? (size_t)count : 0;
}

void pty_write(const struct pty *pty, const uint8_t *bytes, size_t length)
{
    struct pollfd master = {.fd = pty->master};

    if (poll(&master, 1, 0) != 0)
        return;
    for (size_t sent = 0; sent < length;) {
        const ssize_t count = write(pty->master, bytes + sent, length - sent);

        if (count <= 0)
            return;
        sent += (size_t)count;
    }
}
