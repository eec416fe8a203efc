#include "gateway/mqtt/courier.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gateway/mqtt/session.h"

enum {
    CHANNEL = STDERR_FILENO + 1,
};

static _Noreturn void become_courier(const struct account *account, int channel, pid_t supervisor)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() == supervisor && dup2(channel, CHANNEL) >= 0) {
        closefrom(CHANNEL + 1);
        session_run(account, CHANNEL);
    }
    _exit(EXIT_SUCCESS);
}

bool courier_spawn(struct courier *courier, const struct account *account)
{
    const pid_t supervisor = getpid();
    sigset_t all, before;
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return false;

    /* They stay blocked in the courier, which has work left when the whole group is signalled. */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    const pid_t pid = fork();
    if (pid == 0)
        become_courier(account, ends[1], supervisor);

    const int cause = errno;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (pid < 0)
        close(ends[0]);
    else
        *courier = (struct courier){pid, ends[0]};
    errno = cause;
    return pid > 0;
}

bool courier_hand_over(const struct courier *courier, const struct envelope *envelope,
                       const char *payload)
{
    const size_t size = sizeof(*envelope) + strlen(payload);
    char *packet = malloc(size + 1);

    if (packet == NULL)
        return false;
    memcpy(packet, envelope, sizeof(*envelope));
    memcpy(packet + sizeof(*envelope), payload, strlen(payload) + 1);

    /* A courier that has gone leaves news of why. */
    const bool sent = send(courier->channel, packet, size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 ||
                      errno == EPIPE || errno == ECONNRESET;
    free(packet);
    return sent;
}

bool courier_news(const struct courier *courier, struct news *news)
{
    const ssize_t length = recv(courier->channel, news, sizeof(*news), MSG_DONTWAIT);

    /* A reset is reported ahead of the news that was sent before it. */
    if (length < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET))
        return false;
    if (length != (ssize_t)sizeof(*news))
        *news = (struct news){NEWS_ENDED, "the process that held the connection died"};
    return true;
}

void courier_dismiss(const struct courier *courier)
{
    send(courier->channel, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

void courier_kill(struct courier *courier)
{
    if (courier->pid == 0)
        return;
    kill(courier->pid, SIGKILL);
    while (waitpid(courier->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    close(courier->channel);
    courier->pid = 0;
}
