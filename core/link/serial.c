/*
 * The serial link. libserialport finds and configures real ports. Bytes go through its descriptor
 * directly, because its own reads cannot tell a hang-up from silence.
 */
#include "core/link/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"

struct serial {
    struct nfcgw_link link;
    struct sp_port *port; /* NULL for a pty that libserialport does not know */
    int fd;
    char path[NFCGW_NAME_MAX]; /* as the user gave it */
};

static struct serial *serial_of(struct nfcgw_link *link)
{
    return (struct serial *)link;
}

static bool worth_retrying(ssize_t result)
{
    return result < 0 && (errno == EAGAIN || errno == EINTR);
}

static bool is_hung_up(const struct serial *serial)
{
    struct pollfd port = {.fd = serial->fd};

    return poll(&port, 1, 0) > 0;
}

static enum nfcgw_status fail_gone(const struct serial *serial, struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_ABSENT, "%s hung up; was the reader unplugged?", serial->path);
}

static enum nfcgw_status fail_stuck(const struct serial *serial, struct nfcgw_error *error)
{
    /* Discard the unsent bytes. close() would wait for them, and so would the next frame. */
    tcflush(serial->fd, TCOFLUSH);
    return FAIL(error, NFCGW_ERR_SILENT, "%s takes no more data; reconnect the reader",
                serial->path);
}

static enum nfcgw_status wait_for_event(const struct serial *serial, short event, nfcgw_time until,
                                        int wake_fd, bool *ready, struct nfcgw_error *error)
{
    struct pollfd fds[] = {{.fd = serial->fd, .events = event}, {.fd = wake_fd, .events = POLLIN}};

    if (poll_until(fds, COUNT_OF(fds), until) < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot wait for %s: %s", serial->path,
                    strerror(errno));
    *ready = (fds[0].revents & event) != 0;
    if (!*ready && fds[0].revents != 0)
        return fail_gone(serial, error);
    return NFCGW_OK;
}

static enum nfcgw_status serial_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     const uint8_t *bytes, size_t length)
{
    const struct serial *serial = serial_of(link);

    for (size_t sent = 0; sent < length;) {
        const ssize_t count = write(serial->fd, bytes + sent, length - sent);
        bool ready = false;

        if (count > 0) {
            sent += (size_t)count;
            continue;
        }
        if (count < 0 && !worth_retrying(count))
            return fail_gone(serial, call->error);
        if (nfcgw_now() >= call->deadline)
            return fail_stuck(serial, call->error);
        TRY(wait_for_event(serial, POLLOUT, call->deadline, -1, &ready, call->error));
    }
    return NFCGW_OK;
}

static enum nfcgw_status serial_receive_or_wake(struct nfcgw_link *link,
                                                const struct nfcgw_call *call, nfcgw_time until,
                                                int wake_fd, uint8_t *bytes, size_t capacity,
                                                size_t *length)
{
    const struct serial *serial = serial_of(link);
    const nfcgw_time end = MIN(until, call->deadline);

    *length = 0;
    do {
        bool ready = false;

        TRY(wait_for_event(serial, POLLIN, end, wake_fd, &ready, call->error));
        if (!ready || capacity == 0)
            break;
        const ssize_t count = read(serial->fd, bytes, capacity);
        /* libserialport sets VMIN=0, so reading 0 bytes does not by itself mean a hang-up. */
        if (count > 0)
            *length = (size_t)count;
        else if ((count == 0 && is_hung_up(serial)) || (count < 0 && !worth_retrying(count)))
            return fail_gone(serial, call->error);
    } while (*length == 0 && nfcgw_now() < end);
    return NFCGW_OK;
}

/* Not through link->ops, which an older driver may have replaced with a shorter table. */
static enum nfcgw_status serial_receive(struct nfcgw_link *link, const struct nfcgw_call *call,
                                        nfcgw_time until, uint8_t *bytes, size_t capacity,
                                        size_t *length)
{
    return serial_receive_or_wake(link, call, until, -1, bytes, capacity, length);
}

static enum nfcgw_status apply_baud(const struct serial *serial, uint32_t baud,
                                    struct nfcgw_error *error)
{
    if (baud == 0 || baud > INT_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "%u is not a baud rate", baud);
    if (serial->port != NULL && sp_set_baudrate(serial->port, (int)baud) == SP_OK)
        return NFCGW_OK;
    if (serial->port == NULL && serial_pty_configure(serial->fd, baud))
        return NFCGW_OK;
    if (is_hung_up(serial))
        return fail_gone(serial, error);
    return FAIL(error, NFCGW_ERR_UNSUPPORTED, "%s cannot run at %u baud", serial->path, baud);
}

static enum nfcgw_status serial_set_baud(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         uint32_t baud)
{
    const struct serial *serial = serial_of(link);

    /* Pending bytes must be sent at the old rate. Poll for that, since tcdrain() has no timeout. */
    while (serial->port != NULL && sp_output_waiting(serial->port) > 0) {
        if (nfcgw_now() >= call->deadline)
            return fail_stuck(serial, call->error);
        sleep_until(nfcgw_call_within(call, 1));
    }
    return apply_baud(serial, baud, call->error);
}

static void serial_close(struct nfcgw_link *link)
{
    struct serial *serial = serial_of(link);

    if (serial->port != NULL) {
        if (serial->fd >= 0)
            sp_close(serial->port);
        sp_free_port(serial->port);
    } else if (serial->fd >= 0) {
        close(serial->fd);
    }
    free(serial);
}

static enum nfcgw_status lock(const struct serial *serial, int fd, struct nfcgw_error *error)
{
    if (flock(fd, LOCK_EX | LOCK_NB) != 0)
        return serial_open_failure(serial->path, errno, error);
    return NFCGW_OK;
}

static enum nfcgw_status open_with_libserialport(struct serial *serial, struct nfcgw_error *error)
{
    struct sp_port *port = serial->port;

    if (sp_open(port, SP_MODE_READ_WRITE) != SP_OK ||
        sp_get_port_handle(port, &serial->fd) != SP_OK ||
        fcntl(serial->fd, F_SETFD, FD_CLOEXEC) != 0)
        return serial_open_failure(serial->path, errno, error);
    TRY(lock(serial, serial->fd, error));

    /* sp_open() leaves XON/XOFF on, which would swallow the bytes 0x11 and 0x13. */
    if (sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK || sp_set_bits(port, 8) != SP_OK ||
        sp_set_parity(port, SP_PARITY_NONE) != SP_OK || sp_set_stopbits(port, 1) != SP_OK)
        return serial_open_failure(serial->path, errno, error);
    return NFCGW_OK;
}

/* sp_open() rewrites the line settings, so a plain open() first proves that the port is free. */
static enum nfcgw_status open_and_lock(struct serial *serial, const char *node,
                                       struct nfcgw_error *error)
{
    const int fd = open(node, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0)
        return serial_open_failure(serial->path, errno, error);
    enum nfcgw_status status = lock(serial, fd, error);
    if (serial->port == NULL) {
        serial->fd = fd;
        return status;
    }
    /*
     * Unlock, because newer versions of libserialport take the lock themselves. Keep the descriptor
     * open meanwhile, because closing it would drop DTR.
     */
    flock(fd, LOCK_UN);
    if (status == NFCGW_OK)
        status = open_with_libserialport(serial, error);
    close(fd);
    return status;
}

static enum nfcgw_status open_port(struct serial *serial, const char *path, uint32_t baud,
                                   struct nfcgw_error *error)
{
    char node[PATH_MAX];

    /* libserialport does not follow links such as /dev/serial/by-id/... */
    if (realpath(path, node) == NULL)
        return serial_open_failure(path, errno, error);
    const bool known = sp_get_port_by_name(node, &serial->port) == SP_OK;

    /* The program behind a pty may keep it open, so a pty is busy only when it is locked. */
    if (!serial_is_pty(node)) {
        if (!known)
            return serial_open_failure(path, ENOTTY, error);
        TRY(serial_check_unused(path, error));
    }
    TRY(open_and_lock(serial, node, error));
    TRY(apply_baud(serial, baud, error));
    tcflush(serial->fd, TCIFLUSH);
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_serial_open(struct nfcgw_link **link, const char *path, uint32_t baud,
                                    struct nfcgw_error *error)
{
    static const struct nfcgw_link_ops ops = {
        .send = serial_send,
        .receive = serial_receive,
        .set_baud = serial_set_baud,
        .close = serial_close,
        .receive_or_wake = serial_receive_or_wake,
    };
    struct serial *serial = calloc(1, sizeof(*serial));

    *link = NULL;
    if (serial == NULL)
        return FAIL_MEMORY(error);
    serial->link.ops = &ops;
    serial->fd = -1;
    text_copy(serial->path, sizeof(serial->path), path);

    const enum nfcgw_status status = open_port(serial, path, baud, error);
    if (status == NFCGW_OK)
        *link = &serial->link;
    else
        serial_close(&serial->link);
    return status;
}

void nfcgw_serial_find(struct nfcgw_candidates *candidates, uint16_t vendor, uint16_t product)
{
    struct sp_port **ports = NULL;

    if (sp_list_ports(&ports) != SP_OK)
        return;
    for (size_t i = 0; ports[i] != NULL; i++) {
        const char *description = sp_get_port_description(ports[i]);
        int port_vendor = 0;
        int port_product = 0;

        if (sp_get_port_usb_vid_pid(ports[i], &port_vendor, &port_product) == SP_OK &&
            port_vendor == vendor && port_product == product)
            nfcgw_candidates_add(candidates, sp_get_port_name(ports[i]),
                                 description != NULL ? description : "USB serial port", false);
    }
    sp_free_port_list(ports);
}
