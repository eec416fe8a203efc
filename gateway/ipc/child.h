/* Forking a child of the supervisor: a reader's worker, or the MQTT client. */
#ifndef GATEWAY_IPC_CHILD_H
#define GATEWAY_IPC_CHILD_H

#include <unistd.h>

enum {
    CHILD_CHANNEL = STDERR_FILENO + 1,
};

/*
 * Like fork, with a packet socket between parent and child. The parent's end is `*channel`, which
 * is non-blocking. The child's end is CHILD_CHANNEL, and all higher descriptors are closed. The
 * child has /dev/null as standard output and every signal blocked. It gets `death_signal` when the
 * parent dies, and must exit through _exit.
 */
pid_t child_fork(int *channel, int death_signal);

#endif
