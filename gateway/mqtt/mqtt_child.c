#include "gateway/mqtt/mqtt_child.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "gateway/ipc/channel.h"

bool mqtt_child_spawn(struct mqtt_child *child, const struct credentials *credentials)
{
    int channel = -1;
    const pid_t pid = child_fork(&channel, SIGKILL);

    /* Signals stay blocked, so that the child survives Ctrl-C and can publish the backlog. */
    if (pid == 0) {
        mqtt_client_run(credentials, CHILD_CHANNEL);
        _exit(EXIT_SUCCESS);
    }
    if (pid > 0)
        *child = (struct mqtt_child){pid, channel};
    return pid > 0;
}

bool mqtt_child_publish(const struct mqtt_child *child, const struct publish_header *header,
                        const char *payload)
{
    const size_t size = sizeof(*header) + strlen(payload);
    char *packet = malloc(size + 1);

    if (packet == NULL)
        return false;
    memcpy(packet, header, sizeof(*header));
    memcpy(packet + sizeof(*header), payload, strlen(payload) + 1);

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
    if (length != (ssize_t)sizeof(*event))
        *event = (struct child_event){.kind = CHILD_ENDED,
                                      .cause = "the process that held the connection died"};
    return true;
}

void mqtt_child_disconnect(const struct mqtt_child *child)
{
    send(child->channel, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

void mqtt_child_kill(struct mqtt_child *child)
{
    if (child->pid == 0)
        return;
    kill(child->pid, SIGKILL);
    while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    close(child->channel);
    child->pid = 0;
}
