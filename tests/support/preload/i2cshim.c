/*
 * Preloaded, this makes a pty look like an I2C bus with a PN532 on it. Every read succeeds at once,
 * and starts with a byte that says whether a frame follows.
 */
#include <linux/i2c-dev.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <termios.h>
#include <unistd.h>

static int bus = -1;

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request != I2C_SLAVE || !isatty(fd))
        return (int)syscall(SYS_ioctl, fd, request, argument);
    bus = fd;
    return tcflush(fd, TCIFLUSH);
}

ssize_t read(int fd, void *buf, size_t nbytes)
{
    uint8_t *bytes = buf;

    if (fd != bus || !isatty(fd))
        return syscall(SYS_read, fd, buf, nbytes);
    memset(bytes, 0, nbytes);
    bytes[0] = poll(&(struct pollfd){fd, POLLIN, 0}, 1, 1) > 0 &&
               syscall(SYS_read, fd, bytes + 1, nbytes - 1) > 0;
    return (ssize_t)nbytes;
}
