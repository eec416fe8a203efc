/*
 * Preloaded into a private pcscd. It moves pcscd's folders for the pid file and for USB drivers
 * into $PCSCD_FOLDER, so that it needs no privilege, signals no other pcscd and opens no real
 * reader.
 */
#undef _FILE_OFFSET_BITS /* both names of each function are defined here */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOVED(path) moved(path, (char[PATH_MAX]){0})

static const char *moved(const char *path, char *buffer)
{
    static const char *const folders[] = {"/run/pcscd", "/var/run/pcscd", "/usr/lib/pcsc/drivers"};

    for (size_t i = 0; i < sizeof(folders) / sizeof(folders[0]); i++) {
        if (strncmp(path, folders[i], strlen(folders[i])) != 0)
            continue;
        snprintf(buffer, PATH_MAX, "%s%s%s", getenv("PCSCD_FOLDER"), strrchr(folders[i], '/'),
                 path + strlen(folders[i]));
        return buffer;
    }
    return path;
}

/* NOLINTBEGIN(readability-inconsistent-*): glibc's parameter names are reserved */

int mkdir(const char *path, mode_t mode)
{
    return mkdirat(AT_FDCWD, MOVED(path), mode);
}

int chmod(const char *path, mode_t mode)
{
    return fchmodat(AT_FDCWD, MOVED(path), mode, 0);
}

int stat(const char *path, struct stat *status)
{
    return fstatat(AT_FDCWD, MOVED(path), status, 0);
}

int stat64(const char *path, struct stat64 *status)
{
    return fstatat64(AT_FDCWD, MOVED(path), status, 0);
}

int remove(const char *path)
{
    return unlink(MOVED(path));
}

DIR *opendir(const char *path)
{
    const int fd = openat(AT_FDCWD, MOVED(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    return fd >= 0 ? fdopendir(fd) : NULL;
}

int open(const char *path, int flags, ...)
{
    va_list rest;

    va_start(rest, flags);
    const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return openat64(AT_FDCWD, MOVED(path), flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

/* NOLINTEND(readability-inconsistent-*) */
