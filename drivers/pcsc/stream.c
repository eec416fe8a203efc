/* The link to a simulator's pty. link.h describes its frames. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/support.h"
#include "drivers/pcsc/link.h"

enum {
    START = 0xA5,
    HEADER_SIZE = 3,
    SUM_SIZE = 2,
    FRAME_MAX = HEADER_SIZE + PCSC_MESSAGE_MAX + SUM_SIZE,
    BAUD = 115200,
};

struct stream {
    struct nfcgw_link link;
    struct nfcgw_link *port;
    size_t length;
    uint8_t input[2 * FRAME_MAX];
};

static struct stream *stream_of(struct nfcgw_link *link)
{
    return (struct stream *)link;
}

static uint16_t frame_sum(const uint8_t *frame, size_t message_length)
{
    uint16_t sum = 0;

    for (size_t i = 1; i < HEADER_SIZE + message_length; i++)
        sum = (uint16_t)(sum + frame[i]);
    return sum;
}

static enum nfcgw_status send_message(struct nfcgw_link *link, const struct nfcgw_call *call,
                                      const uint8_t *bytes, size_t length)
{
    struct nfcgw_link *port = stream_of(link)->port;
    uint8_t frame[FRAME_MAX] = {START};

    if (length > PCSC_MESSAGE_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "these bytes are no PC/SC request");
    store_be16(frame + 1, (uint16_t)length);
    memcpy(frame + HEADER_SIZE, bytes, length);
    store_be16(frame + HEADER_SIZE + length, frame_sum(frame, length));
    return port->ops->send(port, call, frame, HEADER_SIZE + length + SUM_SIZE);
}

static void discard(struct stream *stream, size_t count)
{
    stream->length -= count;
    memmove(stream->input, stream->input + count, stream->length);
}

/* Tries every offset, so that a damaged length does not hold up the frames after it. */
static size_t take_message(struct stream *stream, uint8_t *bytes, size_t capacity)
{
    for (size_t at = 0; at + HEADER_SIZE <= stream->length; at++) {
        const uint8_t *frame = stream->input + at;
        const size_t length = load_be16(frame + 1);
        const size_t end = at + HEADER_SIZE + length + SUM_SIZE;

        if (frame[0] != START || length == 0 || length > capacity || end > stream->length ||
            load_be16(frame + HEADER_SIZE + length) != frame_sum(frame, length))
            continue;
        memcpy(bytes, frame + HEADER_SIZE, length);
        discard(stream, end);
        return length;
    }
    if (stream->length > FRAME_MAX)
        discard(stream, stream->length - FRAME_MAX);
    return 0;
}

static enum nfcgw_status receive_or_wake(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         nfcgw_time until, int wake_fd, uint8_t *bytes,
                                         size_t capacity, size_t *length)
{
    struct stream *stream = stream_of(link);
    struct nfcgw_link *port = stream->port;

    *length = take_message(stream, bytes, capacity);
    while (*length == 0) {
        size_t received = 0;

        TRY(port->ops->receive_or_wake(port, call, until, wake_fd, stream->input + stream->length,
                                       sizeof(stream->input) - stream->length, &received));
        stream->length += received;
        *length = take_message(stream, bytes, capacity);
        if (received == 0 || nfcgw_now() >= until)
            break;
    }
    return NFCGW_OK;
}

static void close_stream(struct nfcgw_link *link)
{
    struct stream *stream = stream_of(link);

    stream->port->ops->close(stream->port);
    free(stream);
}

enum nfcgw_status pcsc_stream_open(struct nfcgw_link **link, const char *path,
                                   const struct nfcgw_call *call)
{
    static const struct nfcgw_link_ops ops = {
        .send = send_message,
        .receive = link_receive_without_wake,
        .close = close_stream,
        .receive_or_wake = receive_or_wake,
    };
    struct stream *stream = calloc(1, sizeof(*stream));

    *link = NULL;
    if (stream == NULL)
        return FAIL_MEMORY(call->error);

    const enum nfcgw_status status = nfcgw_serial_open(&stream->port, path, BAUD, call->error);
    if (status != NFCGW_OK) {
        free(stream);
        return status;
    }
    stream->link = (struct nfcgw_link){.ops = &ops, .variant = PCSC_VARIANT_STREAM};
    *link = &stream->link;
    return NFCGW_OK;
}
