/*
 * Configures ptys, which libserialport rejects. This is a separate file because the header for
 * termios2 clashes with <termios.h>.
 */
#include "core/link/serial.h"

#include <asm/termbits.h>
#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/bytes.h"

bool serial_is_pty(const char *path)
{
    struct stat node;

    return stat(path, &node) == 0 && S_ISCHR(node.st_mode) &&
           major(node.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(node.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* These rates use TCGETS and TCSETS, because qemu-user does not translate termios2. */
static const struct {
    uint32_t baud;
    tcflag_t flag;
} standard_rates[] = {
    {9600, B9600}, {19200, B19200}, {38400, B38400}, {57600, B57600}, {115200, B115200},
};

bool serial_pty_configure(int fd, uint32_t baud)
{
    const tcflag_t mode = CS8 | CREAD | CLOCAL;

    for (size_t i = 0; i < COUNT_OF(standard_rates); i++) {
        const struct termios standard = {.c_cflag = mode | standard_rates[i].flag, .c_cc[VMIN] = 1};

        if (standard_rates[i].baud == baud)
            return ioctl(fd, TCSETS, &standard) == 0;
    }

    const struct termios2 any = {
        .c_cflag = mode | BOTHER, .c_cc[VMIN] = 1, .c_ispeed = baud, .c_ospeed = baud};
    return ioctl(fd, TCSETS2, &any) == 0;
}

uint32_t serial_pty_baud(int fd)
{
    struct termios standard;
    struct termios2 any;

    if (ioctl(fd, TCGETS, &standard) != 0)
        return 0;
    for (size_t i = 0; i < COUNT_OF(standard_rates); i++)
        if (standard_rates[i].flag == (standard.c_cflag & CBAUD))
            return standard_rates[i].baud;
    return ioctl(fd, TCGETS2, &any) == 0 ? any.c_ospeed : 0;
}
