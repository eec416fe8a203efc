#include "gateway/ipc/channel.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "base/bytes.h"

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
    struct iovec parts[] = {
        part(message, sizeof(*message)),
        part(text, text != NULL ? strnlen(text, MESSAGE_TEXT_MAX) : 0),
    };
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

    /*
     * ECONNRESET means that the peer exited with messages unread. What it sent before that can
     * still be received.
     */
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
