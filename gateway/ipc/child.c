#include "gateway/ipc/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>

static void detach(int channel, pid_t parent, int death_signal)
{
    prctl(PR_SET_PDEATHSIG, death_signal);
    if (getppid() != parent || dup2(channel, CHILD_CHANNEL) < 0)
        _exit(EXIT_FAILURE);
    closefrom(CHILD_CHANNEL + 1);

    /* Release the parent's stdout, so that a pipe's reader sees EOF when the parent exits. */
    const int null = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (null >= 0) {
        dup2(null, STDOUT_FILENO);
        close(null);
    }
}

pid_t child_fork(int *channel, int death_signal)
{
    const pid_t parent = getpid();
    sigset_t all, before;
    int ends[2];

    *channel = -1;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return -1;

    /* Block signals across fork: in the child they would run the parent's handlers. */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    const pid_t pid = fork();
    if (pid == 0) {
        detach(ends[1], parent, death_signal);
        return 0;
    }

    const int cause = errno;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (pid > 0) {
        fcntl(ends[0], F_SETFL, O_NONBLOCK);
        *channel = ends[0];
    } else {
        close(ends[0]);
    }
    errno = cause;
    return pid;
}
