#include "gateway/mqtt/mqtt_child.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "gateway/ipc/channel.h"

bool mqtt_child_spawn(struct mqtt_child *child, const struct credentials *credentials,
                      struct broker_limits limits)
{
    int channel = -1;
    const pid_t pid = child_fork(&channel, SIGKILL);

    /* Signals stay blocked, so that the child survives Ctrl-C and can publish the backlog. */
    if (pid == 0) {
        mqtt_client_run(credentials, limits);
        _exit(EXIT_SUCCESS);
    }
    if (pid > 0)
        *child = (struct mqtt_child){pid, channel};
    return pid > 0;
}

bool mqtt_child_send(const struct mqtt_child *child, const struct child_command *command,
                     const char *payload)
{
    const size_t size = sizeof(*command) + strlen(payload);
    char *packet = malloc(size + 1);

    if (packet == NULL)
        return false;
    memcpy(packet, command, sizeof(*command));
    memcpy(packet + sizeof(*command), payload, strlen(payload) + 1);

    /* A child that has exited is not an error here: its CHILD_ENDED event gives the cause. */
    const bool sent = send(child->channel, packet, size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 ||
                      errno == EPIPE || errno == ECONNRESET;
    free(packet);
    return sent;
}

bool mqtt_child_receive(const struct mqtt_child *child, struct child_event *event)
{
    const ssize_t length = recv(child->channel, event, sizeof(*event), MSG_DONTWAIT);

    /* ECONNRESET is reported before the child's last events, which the next call receives. */
    if (length < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET))
        return false;
    if (length < (ssize_t)offsetof(struct child_event, text))
        *event = (struct child_event){.kind = CHILD_ENDED,
                                      .text = "the process that held the connection died"};
    else
        event->text[event->length] = '\0';
    return true;
}

void mqtt_child_kill(struct mqtt_child *child)
{
    if (child->pid == 0)
        return;
    child_reap(child->pid, 0);
    close(child->channel);
    child->pid = 0;
}
