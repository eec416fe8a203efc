/*
 * Preloaded, this makes libserialport accept a pty, so that tests run the code that real ports get.
 * A pty lacks two things: an entry in sysfs, and modem lines.
 *
 *   PTYSHIM_LOG=FILE   logs each faked modem line ioctl, which only libserialport makes.
 *   PTYSHIM_AS_UART=1  makes stat() describe ptys as USB serial ports.
 *
 * A program built with ASan also needs ASAN_OPTIONS=verify_asan_link_order=0.
 */

/* Both widths of each function are defined here, so the headers must not rename one. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS

#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum {
    USB_SERIAL_MAJOR = 188,
};

/* libserialport only wants the sysfs entry to be a symbolic link. */
static const char *redirect(const char *path)
{
    static const char pty_entries[] = "/sys/class/tty/pts/";

    return strncmp(path, pty_entries, strlen(pty_entries)) == 0 ? "/proc/self" : path;
}

static void log_modem_request(void)
{
    const char *path = getenv("PTYSHIM_LOG");
    FILE *log = path != NULL ? fopen(path, "ae") : NULL;

    if (log != NULL) {
        fputs("modem lines\n", log);
        fclose(log);
    }
}

/* The names of these functions, and of their parameters in the headers, are glibc's. */
/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-inconsistent-declaration-*) */

int lstat(const char *path, struct stat *status)
{
    return fstatat(AT_FDCWD, redirect(path), status, AT_SYMLINK_NOFOLLOW);
}

int lstat64(const char *path, struct stat64 *status)
{
    return fstatat64(AT_FDCWD, redirect(path), status, AT_SYMLINK_NOFOLLOW);
}

/* What a library built against glibc 2.32 or older calls instead. */
int __lxstat(int version, const char *path, struct stat *status);
int __lxstat64(int version, const char *path, struct stat64 *status);

int __lxstat(int version, const char *path, struct stat *status)
{
    (void)version;
    return lstat(path, status);
}

int __lxstat64(int version, const char *path, struct stat64 *status)
{
    (void)version;
    return lstat64(path, status);
}

ssize_t readlink(const char *path, char *target, size_t capacity)
{
    return readlinkat(AT_FDCWD, redirect(path), target, capacity);
}

int stat64(const char *path, struct stat64 *status)
{
    const int result = fstatat64(AT_FDCWD, path, status, 0);

    if (result == 0 && major(status->st_rdev) == UNIX98_PTY_SLAVE_MAJOR &&
        getenv("PTYSHIM_AS_UART") != NULL)
        status->st_rdev = makedev(USB_SERIAL_MAJOR, minor(status->st_rdev));
    return result;
}

int ioctl(int fd, unsigned long request, ...)
{
    const bool about_modem = request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC;
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    const int result = (int)syscall(SYS_ioctl, fd, request, argument);
    if (result >= 0 || !about_modem || errno != ENOTTY || !isatty(fd))
        return result;
    if (request == TIOCMGET)
        *(int *)argument = TIOCM_DTR | TIOCM_RTS;
    log_modem_request();
    return 0;
}

/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-inconsistent-declaration-*) */
