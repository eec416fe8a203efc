#include "gateway/ipc/channel.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/bytes.h"
#include "base/clock.h"

enum {
    EXIT_POLL_MS = 2,
    SEND_BUFFER_SIZE = 208 * 1024, /* Linux's default limit, which the kernel then doubles */
};

void channel_reserve(int channel)
{
    setsockopt(channel, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_SIZE}, sizeof(int));
}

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
    channel_reserve(ends[0]);
    channel_reserve(ends[1]);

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

void child_reap(pid_t pid, nfcgw_time until)
{
    for (; nfcgw_now() < until; sleep_until(nfcgw_now() + MILLISECONDS(EXIT_POLL_MS)))
        if (waitpid(pid, NULL, WNOHANG) != 0)
            return;
    kill(pid, SIGKILL);
    while (waitpid(pid, NULL, 0) < 0 && errno == EINTR)
        continue;
}

/* Builds an iovec from const bytes without a cast: struct iovec has no const version. */
static struct iovec part(const void *bytes, size_t length)
{
    const union {
        const void *given;
        void *sent;
    } pointer = {bytes};

    return (struct iovec){pointer.sent, length};
}

bool channel_send(int channel, const struct message *message, const char *text)
{
    struct iovec parts[] = {part(message, sizeof(*message)),
                            part(text, text != NULL ? strnlen(text, MESSAGE_TEXT_MAX) : 0)};
    const struct msghdr packet = {.msg_iov = parts, .msg_iovlen = COUNT_OF(parts)};
    ssize_t sent = 0;

    do
        sent = sendmsg(channel, &packet, MSG_NOSIGNAL);
    while (sent < 0 && errno == EINTR);
    return sent >= 0;
}

enum recv_result channel_receive(int channel, struct message *message, char *text)
{
    struct iovec parts[] = {{message, sizeof(*message)},
                            {text, text != NULL ? MESSAGE_TEXT_MAX : 0}};
    struct msghdr packet = {.msg_iov = parts, .msg_iovlen = COUNT_OF(parts)};
    ssize_t length = recvmsg(channel, &packet, MSG_DONTWAIT);

    /* ECONNRESET: the peer exited with messages unread. What it sent can still be received. */
    if (length < 0 && errno == ECONNRESET)
        length = recvmsg(channel, &packet, MSG_DONTWAIT);
    if (length < 0 && (errno == EAGAIN || errno == EINTR))
        return RECV_EMPTY;
    if (length < (ssize_t)sizeof(*message))
        return RECV_CLOSED;
    if (text != NULL)
        text[(size_t)length - sizeof(*message)] = '\0';
    return RECV_MESSAGE;
}
