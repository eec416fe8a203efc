#include "gateway/socket/address.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"

enum {
    SOCKET_MODE = 0660,
    DIRECTORY_MODE = 0755,
    LOCK_TIMEOUT_MS = 1000,
    LOCK_POLL_MS = 10,
};

union address {
    struct sockaddr any;
    struct sockaddr_un local;
};

const char *socket_system_path(void)
{
    const char *path = getenv("NFCGW_SYSTEM_SOCKET");

    return path != NULL && path[0] != '\0' ? path : "/run/nfcgw/nfcgw.sock";
}

enum nfcgw_status socket_default_path(char path[PATH_MAX], struct nfcgw_error *error)
{
    const char *runtime = getenv("XDG_RUNTIME_DIR");

    if (runtime != NULL && runtime[0] == '/')
        return path_format(path, error, "%s/nfcgw.sock", runtime);
    if (geteuid() == 0 && getenv("XDG_STATE_HOME") == NULL)
        return path_format(path, error, "%s", socket_system_path());
    return xdg_path(path, XDG_STATE, "nfcgw/nfcgw.sock", error);
}

static enum nfcgw_status address_of(union address *address, const char *path,
                                    struct nfcgw_error *error)
{
    *address = (union address){.local.sun_family = AF_UNIX};
    if (path[0] == '\0')
        return FAIL(error, NFCGW_ERR_USAGE, "the socket path is empty");
    if (!text_copy(address->local.sun_path, sizeof(address->local.sun_path), path))
        return FAIL(error, NFCGW_ERR_USAGE, "the socket path is too long (at most %zu bytes): %s",
                    sizeof(address->local.sun_path) - 1, path);
    return NFCGW_OK;
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

enum nfcgw_status socket_connect(int *fd, const char *path, struct nfcgw_error *error)
{
    union address address;

    *fd = -1;
    TRY(address_of(&address, path, error));
    *fd = new_socket();
    if (*fd >= 0 && connect(*fd, &address.any, sizeof(address.local)) == 0)
        return NFCGW_OK;

    const int cause = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    if (cause == ENOENT || cause == ECONNREFUSED || cause == ENOTDIR)
        return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_START_GATEWAY,
                         "no gateway listens at %s", path);
    if (cause == EACCES)
        return FAIL(error, NFCGW_ERR_DENIED, "no permission to use %s; join the group that owns it",
                    path);
    return FAIL(error, NFCGW_ERR_BUSY, "cannot connect to %s: %s", path, strerror(cause));
}

static enum nfcgw_status remove_stale(const char *path, struct nfcgw_error *error)
{
    struct stat file;
    int probe = -1;

    if (lstat(path, &file) != 0)
        return NFCGW_OK;
    if (!S_ISSOCK(file.st_mode))
        return FAIL_HINT(error, NFCGW_ERR_USAGE, NFCGW_HINT_OTHER_SOCKET,
                         "%s exists and is no socket", path);

    const enum nfcgw_status status = socket_connect(&probe, path, error);
    if (status == NFCGW_OK) {
        close(probe);
        return FAIL_HINT(error, NFCGW_ERR_BUSY, NFCGW_HINT_OTHER_SOCKET,
                         "a gateway listens at %s already, and keeps that path until you stop it",
                         path);
    }
    if (status != NFCGW_ERR_ABSENT)
        return status;
    if (unlink(path) != 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot replace the stale socket %s: %s", path,
                    strerror(errno));
    return NFCGW_OK;
}

static enum nfcgw_status listen_at(struct listener *listener, const union address *address,
                                   struct nfcgw_error *error)
{
    TRY(remove_stale(listener->path, error));

    const mode_t mask = umask(ACCESSPERMS & ~SOCKET_MODE);
    listener->fd = new_socket();
    /* A default ACL overrides the umask, but not the mode that fchmod gives the socket. */
    const bool listening = listener->fd >= 0 && fchmod(listener->fd, SOCKET_MODE) == 0 &&
                           bind(listener->fd, &address->any, sizeof(address->local)) == 0 &&
                           lstat(listener->path, &listener->file) == 0 &&
                           listen(listener->fd, SOMAXCONN) == 0;
    umask(mask);
    if (!listening)
        return FAIL_HINT(error, NFCGW_ERR_FAILED, NFCGW_HINT_OTHER_SOCKET,
                         "cannot listen at %s: %s", listener->path, strerror(errno));
    return NFCGW_OK;
}

/*
 * Between bind and listen a socket looks stale, so gateways that start together lock its directory.
 * Any user can hold that lock, so after a timeout the gateway starts without it.
 */
static int lock_directory(const char *directory)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(LOCK_TIMEOUT_MS);
    const int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    while (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) != 0 && nfcgw_now() < until)
        sleep_until(nfcgw_now() + MILLISECONDS(LOCK_POLL_MS));
    return fd;
}

enum nfcgw_status listener_open(struct listener *listener, const char *path,
                                struct nfcgw_error *error)
{
    union address address;

    *listener = (struct listener){.fd = -1};
    TRY(address_of(&address, path, error));
    text_copy(listener->path, sizeof(listener->path), path);

    union address copy = address;
    const char *directory = dirname(copy.local.sun_path);
    TRY(directory_make(directory, DIRECTORY_MODE, error));

    const int lock = lock_directory(directory);
    const enum nfcgw_status status = listen_at(listener, &address, error);
    if (lock >= 0)
        close(lock);
    return status;
}

void listener_close(struct listener *listener)
{
    struct stat file;

    if (listener->fd < 0)
        return;
    /* Unlink only our own socket: another gateway may have replaced it. */
    if (lstat(listener->path, &file) == 0 && file.st_dev == listener->file.st_dev &&
        file.st_ino == listener->file.st_ino)
        unlink(listener->path);
    close(listener->fd);
    listener->fd = -1;
}
