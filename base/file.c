#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"

enum {
    LINKS_MAX = 40, /* as in Linux */
};

static enum nfcgw_status read_all(struct contents *contents, int fd, const char *name, size_t limit,
                                  struct nfcgw_error *error)
{
    size_t capacity = 0;

    for (;;) {
        if (contents->length > limit)
            return FAIL(error, NFCGW_ERR_INPUT, "%s: the file is over the limit of %zu MiB", name,
                        limit / MEBIBYTE);
        if (contents->length == capacity) {
            capacity = MIN(4 * capacity + 8192, limit + 1);
            uint8_t *grown = realloc(contents->bytes, capacity + 1);
            if (grown == NULL)
                return FAIL_MEMORY(error);
            contents->bytes = grown;
        }
        const ssize_t got =
            read(fd, contents->bytes + contents->length, capacity - contents->length);
        if (got < 0)
            return FAIL(error, NFCGW_ERR_INPUT, "%s: %s", name, strerror(errno));
        contents->length += (size_t)got;
        contents->bytes[contents->length] = '\0';
        if (got == 0)
            return NFCGW_OK;
    }
}

enum nfcgw_status file_read(struct contents *contents, const char *path, struct nfcgw_error *error)
{
    return file_read_up_to(contents, path, FILE_SIZE_MAX, error);
}

enum nfcgw_status file_read_up_to(struct contents *contents, const char *path, size_t limit,
                                  struct nfcgw_error *error)
{
    const bool standard_input = strcmp(path, "-") == 0;
    const int fd = standard_input ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);

    *contents = (struct contents){0};
    if (fd < 0)
        return FAIL(error, NFCGW_ERR_INPUT, "%s: %s", path, strerror(errno));

    const enum nfcgw_status status =
        read_all(contents, fd, standard_input ? "standard input" : path, limit, error);
    if (!standard_input)
        close(fd);
    if (status != NFCGW_OK) {
        free(contents->bytes);
        *contents = (struct contents){0};
    }
    return status;
}

/* Closes `fd`. Returns 0 or an errno value. */
static int write_and_close(int fd, const uint8_t *bytes, size_t length)
{
    int cause = 0;

    while (length > 0 && cause == 0) {
        const ssize_t written = write(fd, bytes, length);

        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno != EINTR) {
            cause = errno;
        }
    }
    /* EINVAL: a pipe or terminal has nothing to sync. */
    if (cause == 0 && fsync(fd) != 0 && errno != EINVAL)
        cause = errno;
    if (close(fd) != 0 && cause == 0)
        cause = errno;
    return cause;
}

/* Makes a rename survive a power cut, where the file system can. */
static void sync_parent(char *path)
{
    const int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

/* Returns 0 or an errno value. With `exact_mode`, the umask does not apply to `mode`. */
static int replace_by_rename(const char *path, const uint8_t *bytes, size_t length, mode_t mode,
                             bool exact_mode, bool sync_directory)
{
    char temporary[PATH_MAX];

    if (path_format(temporary, NULL, "%s.%ld-%" PRId64 ".tmp", path, (long)getpid(), nfcgw_now()) !=
        NFCGW_OK)
        return ENAMETOOLONG;
    const int fd = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd < 0)
        return errno;

    /* A failure is ignored: some file systems, such as FAT, have no modes. */
    if (exact_mode)
        fchmod(fd, mode);

    int cause = write_and_close(fd, bytes, length);
    if (cause == 0 && rename(temporary, path) != 0)
        cause = errno;
    if (cause != 0)
        unlink(temporary);
    else if (sync_directory)
        sync_parent(temporary);
    return cause;
}

/* The descriptor of this process that a path such as /dev/fd/1 names, or -1. */
static int descriptor_named(const char *path)
{
    char copy[PATH_MAX], folder[PATH_MAX], own[PATH_MAX];
    const char *slash = strrchr(path, '/');
    uint32_t number = 0;

    if (slash == NULL || !text_to_number(slash + 1, INT_MAX, &number) ||
        !text_copy(copy, sizeof(copy), path) || realpath(dirname(copy), folder) == NULL ||
        realpath("/proc/self/fd", own) == NULL || strcmp(folder, own) != 0)
        return -1;
    return (int)number;
}

/*
 * Follows links to a file, which need not exist, or to a descriptor of this process. Returns 0 or
 * an errno value.
 */
static int follow_links(char target[PATH_MAX], const char *path)
{
    char link[PATH_MAX], from[PATH_MAX];

    if (!text_copy(target, PATH_MAX, path))
        return ENAMETOOLONG;
    for (int i = 0; i < LINKS_MAX; i++) {
        const ssize_t length = readlink(target, link, sizeof(link) - 1);

        if (length < 0 || descriptor_named(target) >= 0)
            return 0;
        link[length] = '\0';
        text_copy(from, sizeof(from), target);
        if (link[0] == '/')
            text_copy(target, PATH_MAX, link);
        else if (path_format(target, NULL, "%s/%s", dirname(from), link) != NFCGW_OK)
            return ENAMETOOLONG;
    }
    return ELOOP;
}

int path_descriptor(const char *path)
{
    char target[PATH_MAX];

    return follow_links(target, path) == 0 ? descriptor_named(target) : -1;
}

bool path_is_stream(const char *path)
{
    struct stat file;

    return strcmp(path, "-") == 0 || path_descriptor(path) >= 0 ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

/* Returns 0 or an errno value. */
static int write_path(const char *path, const uint8_t *bytes, size_t length, mode_t mode,
                      bool sync_directory)
{
    char target[PATH_MAX];
    struct stat old;
    const int cause = follow_links(target, path);

    if (cause != 0)
        return cause;

    /* Writing through the descriptor keeps its offset, and so what `>> log` has appended. */
    int fd = descriptor_named(target);
    if (fd >= 0)
        fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    else if (stat(path, &old) != 0)
        return replace_by_rename(target, bytes, length, mode, false, sync_directory);
    else if (S_ISREG(old.st_mode))
        return replace_by_rename(target, bytes, length, old.st_mode & 0777, true, sync_directory);
    else
        fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    return fd < 0 ? errno : write_and_close(fd, bytes, length);
}

static enum nfcgw_status replace(const char *path, const uint8_t *bytes, size_t length, mode_t mode,
                                 bool sync_directory, struct nfcgw_error *error)
{
    const int cause = write_path(path, bytes, length, mode, sync_directory);

    if (cause != 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot write %s: %s", path, strerror(cause));
    return NFCGW_OK;
}

static enum nfcgw_status replace_with_line(const char *path, char *line, mode_t mode,
                                           bool sync_directory, struct nfcgw_error *error)
{
    if (line == NULL)
        return FAIL_MEMORY(error);

    const size_t length = strlen(line);
    line[length] = '\n';
    const enum nfcgw_status status =
        replace(path, (const uint8_t *)line, length + 1, mode, sync_directory, error);
    free(line);
    return status;
}

enum nfcgw_status file_replace(const char *path, const uint8_t *bytes, size_t length, mode_t mode,
                               struct nfcgw_error *error)
{
    return replace(path, bytes, length, mode, true, error);
}

enum nfcgw_status file_replace_line(const char *path, char *line, mode_t mode,
                                    struct nfcgw_error *error)
{
    return replace_with_line(path, line, mode, true, error);
}

enum nfcgw_status file_replace_line_nosync(const char *path, char *line, mode_t mode,
                                           struct nfcgw_error *error)
{
    return replace_with_line(path, line, mode, false, error);
}

enum nfcgw_status directory_make(const char *path, mode_t mode, struct nfcgw_error *error)
{
    char partial[PATH_MAX];

    TRY(path_format(partial, error, "%s/", path));
    for (char *slash = strchr(partial + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial, mode) != 0 && errno != EEXIST)
            return FAIL(error, NFCGW_ERR_FAILED, "cannot create %s: %s", partial, strerror(errno));
        *slash = '/';
    }
    return NFCGW_OK;
}

static const struct {
    const char *variable, *below_home;
} homes[] = {
    [XDG_CONFIG] = {"XDG_CONFIG_HOME", ".config"},
    [XDG_DATA] = {"XDG_DATA_HOME", ".local/share"},
    [XDG_STATE] = {"XDG_STATE_HOME", ".local/state"},
};

void xdg_append_advice(enum xdg_home home, struct nfcgw_error *error)
{
    error_append(error, "; set %s to the absolute path of a writable folder", homes[home].variable);
}

enum nfcgw_status xdg_path(char out[PATH_MAX], enum xdg_home home, const char *tail,
                           struct nfcgw_error *error)
{
    const char *base = getenv(homes[home].variable);

    if (base != NULL && base[0] == '/')
        return path_format(out, error, "%s/%s", base, tail);
    base = getenv("HOME");
    if (base == NULL || base[0] == '\0')
        return FAIL(error, NFCGW_ERR_FAILED, "neither %s nor HOME is set", homes[home].variable);
    return path_format(out, error, "%s/%s/%s", base, homes[home].below_home, tail);
}

enum nfcgw_status path_format(char out[PATH_MAX], struct nfcgw_error *error, const char *format,
                              ...)
{
    va_list arguments;

    va_start(arguments, format);
    const int length = vsnprintf(out, PATH_MAX, format, arguments);
    va_end(arguments);
    if (length < 0 || length >= PATH_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "the path %.60s... is too long", out);
    return NFCGW_OK;
}
