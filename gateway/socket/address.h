/* The socket's path: choosing the default, listening on it, and connecting to it. */
#ifndef GATEWAY_SOCKET_ADDRESS_H
#define GATEWAY_SOCKET_ADDRESS_H

#include <sys/stat.h>

#include "base/file.h"

struct listener {
    int fd; /* -1 when there is none */
    char path[PATH_MAX];
    struct stat file;
};

/* Where the system's service listens: $NFCGW_SYSTEM_SOCKET, or /run/nfcgw/nfcgw.sock. */
const char *socket_system_path(void);
enum nfcgw_status socket_default_path(char path[PATH_MAX], struct nfcgw_error *error);
/* `*fd` is non-blocking, or -1 after a failure. */
enum nfcgw_status socket_connect(int *fd, const char *path, struct nfcgw_error *error);

/* Replaces an existing file only if it is a stale socket. Call listener_close either way. */
enum nfcgw_status listener_open(struct listener *listener, const char *path,
                                struct nfcgw_error *error);
void listener_close(struct listener *listener);

#endif
