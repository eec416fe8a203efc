#include "drivers/libnfc/search.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "drivers/libnfc/chip.h"

enum {
    /* A searching chip sends nothing, like a hung one. The ACK of each restart tells them apart. */
    RESTART_MS = 500,
    FRAME_MS = 500,
    ABORT_MS = 8, /* an ACK frame at 9600 baud, and 1 ms for the chip */

    START_SIZE = 3, /* 00 00 FF */
    HEAD_SIZE = 5,  /* then the length and its checksum */
    CODE_SIZE = 2,
    TAIL_SIZE = 2, /* the checksum and 00 */
};

/* The chip acknowledges each command with this frame. From the host, it aborts the command. */
static const uint8_t ack[] = {0x00, 0x00, 0xFF, 0x00, 0xFF, 0x00};
/* InListPassiveTarget for one tag of type A, and how the body of its reply starts. */
static const uint8_t list_target[] = {0x00, 0x00, 0xFF, 0x04, 0xFC, 0xD4,
                                      0x4A, 0x01, 0x00, 0xE1, 0x00};
static const uint8_t reply_code[CODE_SIZE] = {0xD5, 0x4B};

static struct nfcgw_call frame_call(void)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + MILLISECONDS(FRAME_MS)};
}

static bool send_frame(const struct libnfc_search *search, const uint8_t *bytes, size_t length)
{
    struct nfcgw_link *serial = search->port->serial;
    const struct nfcgw_call call = frame_call();

    return serial->ops->send(serial, &call, bytes, length) == NFCGW_OK;
}

static bool receive_exactly(const struct libnfc_search *search, uint8_t *bytes, size_t length)
{
    struct nfcgw_link *serial = search->port->serial;
    const struct nfcgw_call call = frame_call();

    for (size_t count = 0; length > 0; bytes += count, length -= count)
        if (serial->ops->receive(serial, &call, call.deadline, bytes, length, &count) != NFCGW_OK ||
            count == 0)
            return false;
    return true;
}

static bool sums_to_zero(const uint8_t *bytes, size_t length)
{
    unsigned sum = 0;

    for (size_t i = 0; i < length; i++)
        sum += bytes[i];
    return (uint8_t)sum == 0;
}

/* `head` holds the first `received` bytes of the reply. */
static int receive_target(struct libnfc_search *search, uint8_t head[HEAD_SIZE], size_t received,
                          struct nfcgw_answer *data)
{
    uint8_t body[UINT8_MAX + TAIL_SIZE];

    if (!receive_exactly(search, head + received, HEAD_SIZE - received) ||
        memcmp(head, ack, START_SIZE) != 0 ||
        !sums_to_zero(head + START_SIZE, HEAD_SIZE - START_SIZE))
        return NFC_EIO;

    const size_t length = head[START_SIZE];
    if (length <= CODE_SIZE || !receive_exactly(search, body, length + TAIL_SIZE) ||
        !sums_to_zero(body, length + 1) || memcmp(body, reply_code, CODE_SIZE) != 0)
        return NFC_EIO;
    search->running = false;
    return libnfc_chip_decode_list(body + CODE_SIZE, length - CODE_SIZE, data);
}

/* A reply that comes after ABORT_MS is taken for the next command's ACK, and that command fails. */
void libnfc_search_abort(struct libnfc_search *search)
{
    if (search->running && send_frame(search, ack, sizeof(ack)))
        libnfc_port_drain(search->port, ABORT_MS);
    search->running = false;
}

int libnfc_search_start(struct libnfc_search *search)
{
    uint8_t reply[sizeof(ack)];

    libnfc_search_abort(search);
    libnfc_port_drain(search->port, 0);
    search->running = true;
    search->restart_at = nfcgw_now() + MILLISECONDS(RESTART_MS);
    if (!send_frame(search, list_target, sizeof(list_target)) ||
        !receive_exactly(search, reply, sizeof(reply)))
        return NFC_ETIMEOUT;
    return memcmp(reply, ack, sizeof(ack)) == 0 ? NFC_SUCCESS : NFC_EIO;
}

int libnfc_search_wait(struct libnfc_search *search, nfcgw_time until, int wake_fd,
                       struct nfcgw_answer *data)
{
    struct nfcgw_link *serial = search->port->serial;
    const struct nfcgw_call call = {.deadline = until};
    int result = NFC_SUCCESS;

    do {
        uint8_t head[HEAD_SIZE];
        size_t received = 0;

        if (serial->ops->receive_or_wake(serial, &call, search->restart_at, wake_fd, head,
                                         sizeof(head), &received) != NFCGW_OK)
            return NFC_EIO;
        if (received > 0)
            return receive_target(search, head, received, data);
        if (nfcgw_now() >= search->restart_at)
            result = libnfc_search_start(search);
    } while (result == NFC_SUCCESS && nfcgw_now() < until && !sleep_or_wake(0, wake_fd));
    return result;
}
