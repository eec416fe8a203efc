/*
 * The pad's two interrupt endpoints as a link. A ring of reads stays submitted, so that the kernel
 * collects events while the program is busy elsewhere.
 */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "drivers/toypad/protocol.h"
#include "drivers/toypad/usb_device.h"

enum {
    ENDPOINT_IN = 0x81,
    ENDPOINT_OUT = 0x01,
    READS_MAX = 16,
    SEND_MS = 1000,
    CANCEL_MS = 500,
};

struct usb_read {
    struct libusb_transfer *transfer;
    int finished; /* libusb wants an int */
    uint8_t bytes[TOYPAD_PACKET_MAX];
};

struct usb_link {
    struct nfcgw_link link;
    struct toypad_usb usb;
    struct usb_read reads[READS_MAX];
    size_t read_count; /* how many of `reads` have a transfer */
    size_t oldest;     /* the read that gets the next packet */
    bool gone;
};

static struct usb_link *usb_link_of(struct nfcgw_link *link)
{
    return (struct usb_link *)link;
}

/* Pulling the cable shows as a stall or an I/O error as often as it does as a missing device. */
static enum nfcgw_status fail_gone(struct usb_link *link, struct nfcgw_error *error)
{
    link->gone = true;
    return FAIL(error, NFCGW_ERR_ABSENT, "the toy pad at %s was unplugged, or its cable failed",
                link->usb.path);
}

static void LIBUSB_CALL note_finished(struct libusb_transfer *transfer)
{
    struct usb_read *read = transfer->user_data;

    read->finished = true;
}

static bool submit(struct usb_read *read)
{
    read->finished = libusb_submit_transfer(read->transfer) != 0;
    return !read->finished;
}

/* Handles libusb events at least once, even when `until` has passed. */
static bool wait_for_read(struct usb_link *link, struct usb_read *read, nfcgw_time until)
{
    while (!read->finished) {
        const nfcgw_time now = nfcgw_now();
        const nfcgw_time left = until > now ? until - now : 0;
        struct timeval timeout = {(time_t)(left / SECONDS(1)), (suseconds_t)(left % SECONDS(1))};
        const int result =
            libusb_handle_events_timeout_completed(link->usb.context, &timeout, &read->finished);

        if (result != 0 && result != LIBUSB_ERROR_INTERRUPTED)
            link->gone = true;
        if (left == 0 || link->gone)
            break;
    }
    return read->finished;
}

/* A packet that arrives during the cancellation stays in its buffer, for the next receive. */
static void cancel_reads(struct usb_link *link)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(CANCEL_MS);

    for (size_t i = 0; i < link->read_count; i++)
        if (!link->reads[i].finished)
            libusb_cancel_transfer(link->reads[i].transfer);
    for (size_t i = 0; i < link->read_count; i++)
        wait_for_read(link, &link->reads[i], until);
}

/* The Xbox 360 pad is reported to lose replies when a read is pending during a write. */
static bool is_half_duplex(const struct usb_link *link)
{
    return link->usb.variant == TOYPAD_XBOX_360;
}

static enum nfcgw_status usb_send(struct nfcgw_link *base, const struct nfcgw_call *call,
                                  const uint8_t *bytes, size_t length)
{
    struct usb_link *link = usb_link_of(base);
    const nfcgw_time left = nfcgw_call_within(call, SEND_MS) - nfcgw_now();
    const unsigned timeout_ms = (unsigned)MAX(left / MILLISECONDS(1), 1); /* 0 is for ever */
    uint8_t packet[TOYPAD_PACKET_MAX];
    int sent = 0;

    if (length > sizeof(packet))
        return FAIL(call->error, NFCGW_ERR_USAGE, "%zu bytes do not fit a USB packet", length);
    if (link->gone)
        return fail_gone(link, call->error);
    if (is_half_duplex(link))
        cancel_reads(link);
    memcpy(packet, bytes, length);

    const int result = libusb_interrupt_transfer(link->usb.handle, ENDPOINT_OUT, packet,
                                                 (int)length, &sent, timeout_ms);
    if (result != 0 && result != LIBUSB_ERROR_TIMEOUT)
        return fail_gone(link, call->error);
    if ((size_t)sent != length)
        return FAIL(call->error, NFCGW_ERR_SILENT, "the toy pad at %s takes no commands",
                    link->usb.path);
    return NFCGW_OK;
}

static enum nfcgw_status usb_receive(struct nfcgw_link *base, const struct nfcgw_call *call,
                                     nfcgw_time until, uint8_t *bytes, size_t capacity,
                                     size_t *length)
{
    struct usb_link *link = usb_link_of(base);

    /* Empty packets and cancelled reads are skipped. */
    *length = 0;
    while (*length == 0 && !link->gone && nfcgw_now() < call->deadline) {
        struct usb_read *read = &link->reads[link->oldest];

        if (!wait_for_read(link, read, MIN(until, call->deadline)))
            break;
        const enum libusb_transfer_status status = read->transfer->status;
        if (status == LIBUSB_TRANSFER_COMPLETED || status == LIBUSB_TRANSFER_CANCELLED)
            *length = MIN((size_t)read->transfer->actual_length, capacity);
        else if (status != LIBUSB_TRANSFER_OVERFLOW)
            return fail_gone(link, call->error);
        memcpy(bytes, read->bytes, *length);
        link->oldest = (link->oldest + 1) % link->read_count;
        link->gone = !submit(read);
    }
    if (link->gone && *length == 0)
        return fail_gone(link, call->error);
    return NFCGW_OK;
}

static void usb_close(struct nfcgw_link *base)
{
    struct usb_link *link = usb_link_of(base);

    cancel_reads(link);
    toypad_usb_release(&link->usb);
    for (size_t i = 0; i < link->read_count; i++)
        libusb_free_transfer(link->reads[i].transfer);
    toypad_usb_exit(&link->usb);
    free(link);
}

static enum nfcgw_status start_reads(struct usb_link *link, struct nfcgw_error *error)
{
    /* Exactly the endpoint's size: a longer read would wait for a second packet. */
    const int size = link->usb.variant == TOYPAD_XBOX_ONE ? TOYPAD_PACKET_MAX : TOYPAD_FRAME_SIZE;
    const size_t wanted = is_half_duplex(link) ? 1 : READS_MAX;

    while (link->read_count < wanted) {
        struct usb_read *read = &link->reads[link->read_count];

        read->transfer = libusb_alloc_transfer(0);
        if (read->transfer == NULL)
            return FAIL_MEMORY(error);
        link->read_count++;
        libusb_fill_interrupt_transfer(read->transfer, link->usb.handle, ENDPOINT_IN, read->bytes,
                                       size, note_finished, read, 0);
        if (!submit(read))
            return fail_gone(link, error);
    }
    return NFCGW_OK;
}

enum nfcgw_status toypad_usb_open(struct nfcgw_link **link, const char *path,
                                  struct nfcgw_error *error)
{
    static const struct nfcgw_link_ops ops = {
        .send = usb_send,
        .receive = usb_receive,
        .close = usb_close,
    };
    struct usb_link *opened = calloc(1, sizeof(*opened));

    *link = NULL;
    if (opened == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = toypad_usb_claim(&opened->usb, path, error);
    if (status == NFCGW_OK)
        status = start_reads(opened, error);
    opened->link = (struct nfcgw_link){.ops = &ops, .variant = opened->usb.variant};
    if (status == NFCGW_OK)
        *link = &opened->link;
    else
        usb_close(&opened->link);
    return status;
}
