#include "tests/rigs/usb/usbfs.h"

#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define CLAIMED_NAME "usbfs"

enum {
    ENDPOINT_OUT = 0x01,
    ENDPOINT_IN = 0x81,
    REPORT_SIZE = 32,
    SIZED_HEADER = 4, /* its last byte counts what follows */
};

/* Copies of the client's memory, which umockdev writes back when an ioctl refers to them. */
struct transfer {
    UMockdevIoctlData *urb, *buffer;
};

/* What the pointer at `offset` points to. It lives as long as `parent`. */
static UMockdevIoctlData *follow(UMockdevIoctlData *parent, size_t offset, size_t size)
{
    UMockdevIoctlData *child = umockdev_ioctl_data_resolve(parent, offset, size, NULL);

    g_assert_nonnull(child);
    g_object_unref(child);
    return child;
}

#define POINTEE(argument, type) ((type *)follow(argument, 0, sizeof(type))->data)

static struct usbdevfs_urb *urb_of(const struct transfer *transfer)
{
    return (struct usbdevfs_urb *)transfer->urb->data;
}

static void tell(const struct usbfs *usbfs, const char *what)
{
    printf("%s %s\n", usbfs->port, what);
}

static void finish(struct usbfs *usbfs, struct transfer *transfer, int status, size_t length)
{
    urb_of(transfer)->status = status;
    urb_of(transfer)->actual_length = (int)length;
    g_queue_push_tail(&usbfs->done, transfer);
}

static void finish_waiting(struct usbfs *usbfs, int status)
{
    while (usbfs->waiting.length > 0)
        finish(usbfs, g_queue_pop_head(&usbfs->waiting), status, 0);
}

/* 0 until a whole one has come. */
static guint next_packet_size(const struct usbfs *usbfs)
{
    const GByteArray *incoming = usbfs->incoming;
    guint size = REPORT_SIZE;

    if (usbfs->kind->sized_packets && incoming->len >= SIZED_HEADER)
        size = SIZED_HEADER + (guint)incoming->data[SIZED_HEADER - 1];
    return incoming->len >= size ? size : 0;
}

static void deliver(struct usbfs *usbfs)
{
    while (usbfs->waiting.length > 0 && next_packet_size(usbfs) > 0) {
        struct transfer *transfer = g_queue_pop_head(&usbfs->waiting);
        const guint size = next_packet_size(usbfs);
        const guint taken = MIN(size, (guint)transfer->buffer->data_len);

        memcpy(transfer->buffer->data, usbfs->incoming->data, taken);
        g_byte_array_remove_range(usbfs->incoming, 0, size);
        finish(usbfs, transfer, taken < size ? -EOVERFLOW : 0, taken);
    }
    tcflow(usbfs->node, usbfs->done.length > 0 ? TCOON : TCOOFF);
}

static void send_out(struct usbfs *usbfs, struct transfer *transfer)
{
    const UMockdevIoctlData *packet = transfer->buffer;

    printf("%s > ", usbfs->port);
    for (int i = 0; i < packet->data_len; i++)
        printf("%02X", packet->data[i]);
    putchar('\n');
    if (write(usbfs->line, packet->data, (size_t)packet->data_len) == packet->data_len)
        finish(usbfs, transfer, 0, (size_t)packet->data_len);
    else
        finish(usbfs, transfer, -ESHUTDOWN, 0);
}

/* Each of these gives the ioctl's result, or a negative errno. */

static int submit(struct usbfs *usbfs, UMockdevIoctlData *argument)
{
    UMockdevIoctlData *data = follow(argument, 0, sizeof(struct usbdevfs_urb));
    const struct usbdevfs_urb *urb = (struct usbdevfs_urb *)data->data;

    if (urb->endpoint != ENDPOINT_IN && urb->endpoint != ENDPOINT_OUT)
        return -ENOENT;

    struct transfer *transfer = g_new(struct transfer, 1);
    transfer->urb = g_object_ref(data);
    transfer->buffer =
        follow(data, offsetof(struct usbdevfs_urb, buffer), (size_t)urb->buffer_length);
    if (urb->endpoint == ENDPOINT_IN)
        g_queue_push_tail(&usbfs->waiting, transfer);
    else
        send_out(usbfs, transfer);
    return 0;
}

static int discard(struct usbfs *usbfs, const UMockdevIoctlData *argument)
{
    gulong address = 0;

    memcpy(&address, argument->data, sizeof(address));
    for (GList *link = usbfs->waiting.head; link != NULL; link = link->next) {
        struct transfer *transfer = link->data;

        if (transfer->urb->client_addr == address) {
            g_queue_delete_link(&usbfs->waiting, link);
            finish(usbfs, transfer, -ENOENT, 0);
            return 0;
        }
    }
    return -EINVAL;
}

static int reap(struct usbfs *usbfs, UMockdevIoctlData *argument)
{
    struct transfer *transfer = g_queue_pop_head(&usbfs->done);

    if (transfer == NULL)
        return usbfs->line < 0 ? -ENODEV : -EAGAIN;
    umockdev_ioctl_data_set_ptr(follow(argument, 0, sizeof(void *)), 0, transfer->urb);
    g_object_unref(transfer->urb);
    g_free(transfer);
    return 0;
}

static int get_driver(const struct usbfs *usbfs, struct usbdevfs_getdriver *answer)
{
    if (!usbfs->bound && usbfs->owner == NULL)
        return -ENODATA;
    g_strlcpy(answer->driver, usbfs->bound ? usbfs->kind->kernel_driver : CLAIMED_NAME,
              sizeof(answer->driver));
    return 0;
}

static int claim(struct usbfs *usbfs, UMockdevIoctlClient *client)
{
    if (usbfs->owner == client)
        return 0;
    if (usbfs->bound || usbfs->owner != NULL)
        return -EBUSY;
    usbfs->owner = g_object_ref(client);
    tell(usbfs, "claimed");
    return 0;
}

static int release(struct usbfs *usbfs)
{
    finish_waiting(usbfs, -ENOENT);
    g_object_unref(usbfs->owner);
    usbfs->owner = NULL;
    tell(usbfs, "released");
    return 0;
}

/* As in the kernel, this also takes the interface away from another program. */
static int detach(struct usbfs *usbfs)
{
    if (usbfs->owner != NULL)
        return release(usbfs);
    if (!usbfs->bound)
        return -ENODATA;
    usbfs->bound = false;
    tell(usbfs, "detached");
    return 0;
}

static int attach(struct usbfs *usbfs)
{
    if (usbfs->bound || usbfs->owner != NULL)
        return -EBUSY;
    usbfs->bound = true;
    tell(usbfs, "attached");
    return 1; /* drivers that took it */
}

static int detach_and_claim(struct usbfs *usbfs, UMockdevIoctlClient *client,
                            const struct usbdevfs_disconnect_claim *request)
{
    if (usbfs->owner != NULL && request->flags == USBDEVFS_DISCONNECT_CLAIM_EXCEPT_DRIVER &&
        strcmp(request->driver, CLAIMED_NAME) == 0)
        return -EBUSY;
    detach(usbfs);
    return claim(usbfs, client);
}

static int dispatch(struct usbfs *usbfs, UMockdevIoctlClient *client)
{
    UMockdevIoctlData *argument = umockdev_ioctl_client_get_arg(client);
    const gulong request = umockdev_ioctl_client_get_request(client);
    const bool owns = usbfs->owner == client;

    if (request == USBDEVFS_REAPURBNDELAY)
        return owns || usbfs->owner == NULL ? reap(usbfs, argument) : -EAGAIN;
    if (usbfs->line < 0)
        return -ENODEV;
    switch (request) {
    case USBDEVFS_GET_CAPABILITIES:
        *POINTEE(argument, uint32_t) = USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
        return 0;
    case USBDEVFS_GETDRIVER:
        return get_driver(usbfs, POINTEE(argument, struct usbdevfs_getdriver));
    case USBDEVFS_IOCTL:
        return POINTEE(argument, struct usbdevfs_ioctl)->ioctl_code == USBDEVFS_CONNECT
                   ? attach(usbfs)
                   : detach(usbfs);
    case USBDEVFS_DISCONNECT_CLAIM:
        return detach_and_claim(usbfs, client, POINTEE(argument, struct usbdevfs_disconnect_claim));
    case USBDEVFS_CLAIMINTERFACE:
        return claim(usbfs, client);
    case USBDEVFS_RELEASEINTERFACE:
        return owns ? release(usbfs) : -EINVAL;
    case USBDEVFS_SUBMITURB:
        return owns ? submit(usbfs, argument) : -EBUSY;
    case USBDEVFS_DISCARDURB:
        return discard(usbfs, argument);
    default:
        return -ENOTTY;
    }
}

gboolean usbfs_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, struct usbfs *usbfs)
{
    (void)handler;
    g_mutex_lock(&usbfs->lock);
    const int result = dispatch(usbfs, client);
    deliver(usbfs);
    g_mutex_unlock(&usbfs->lock);

    umockdev_ioctl_client_complete(client, MAX(result, -1), MAX(-result, 0));
    return TRUE;
}

bool usbfs_receive(struct usbfs *usbfs)
{
    uint8_t bytes[REPORT_SIZE];
    const ssize_t count = read(usbfs->line, bytes, sizeof(bytes));

    g_mutex_lock(&usbfs->lock);
    if (count > 0) {
        g_byte_array_append(usbfs->incoming, bytes, (guint)count);
        deliver(usbfs);
    } else {
        finish_waiting(usbfs, -ESHUTDOWN);
        close(usbfs->line);
        usbfs->line = -1;
        close(usbfs->node_master);
    }
    g_mutex_unlock(&usbfs->lock);
    return count > 0;
}
