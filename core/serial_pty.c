/* libserialport rejects ptys. They get termios2, whose header clashes with <termios.h>. */
#include "core/serial.h"

#include <asm/termbits.h>
#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

bool serial_is_pty(const char *path)
{
    struct stat node;

    return stat(path, &node) == 0 && S_ISCHR(node.st_mode) &&
           major(node.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(node.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* Programs that know only the classic rates can read these back. */
static tcflag_t rate_flag(uint32_t baud)
{
    switch (baud) {
    case 9600:
        return B9600;
    case 19200:
        return B19200;
    case 38400:
        return B38400;
    case 57600:
        return B57600;
    case 115200:
        return B115200;
    default:
        return BOTHER;
    }
}

bool serial_pty_configure(int fd, uint32_t baud)
{
    const struct termios2 settings = {
        .c_cflag = CS8 | CREAD | CLOCAL | rate_flag(baud),
        .c_cc = {[VMIN] = 1},
        .c_ispeed = baud,
        .c_ospeed = baud,
    };

    return ioctl(fd, TCSETS2, &settings) == 0;
}

uint32_t serial_pty_baud(int fd)
{
    struct termios2 settings;

    return ioctl(fd, TCGETS2, &settings) == 0 ? settings.c_ospeed : 0;
}
