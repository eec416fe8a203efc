/* A process of the supervisor's: a worker, or the one that talks to the broker. */
#ifndef GATEWAY_IPC_CHILD_H
#define GATEWAY_IPC_CHILD_H

#include <unistd.h>

enum {
    CHILD_CHANNEL = STDERR_FILENO + 1,
};

/*
 * As fork, with a packet socket between the two. The parent's end is `*channel`, non-blocking. The
 * child has its end as CHILD_CHANNEL and nothing above that, no standard output, and every signal
 * blocked. It gets `death_signal` when the parent dies, and must end through _exit.
 */
pid_t child_fork(int *channel, int death_signal);

#endif
