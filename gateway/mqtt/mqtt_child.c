#include "gateway/mqtt/mqtt_child.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gateway/mqtt/mqtt_client.h"
#include "gateway/supervisor/child.h"

bool courier_spawn(struct courier *courier, const struct account *account)
{
    int channel = -1;
    const pid_t pid = child_fork(&channel, SIGKILL);

    /* Signals stay blocked: the courier has work left when the whole group is signalled. */
    if (pid == 0) {
        broker_run(account, CHILD_CHANNEL);
        _exit(EXIT_SUCCESS);
    }
    if (pid > 0)
        *courier = (struct courier){pid, channel};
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
