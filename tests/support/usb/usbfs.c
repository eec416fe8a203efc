#include "tests/support/usb/usbfs.h"

#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define CLAIMED_NAME "usbfs"

enum {
    REPORT_SIZE = 32,
    GIP_HEADER = 4,
    CCID_HEADER = 10,
    READ_SIZE = 1024,
    REAP_PAUSE_US = 10000,
    CLOSE_NOTICE_MS = 50,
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

/* The size of the next packet from the reader, or 0 if it is incomplete. */
static guint next_packet_size(const struct usbfs *usbfs)
{
    const GByteArray *incoming = usbfs->incoming;
    guint size = REPORT_SIZE;

    if (usbfs->kind->framing == FRAMING_GIP && incoming->len >= GIP_HEADER)
        size = GIP_HEADER + (guint)incoming->data[GIP_HEADER - 1];
    if (usbfs->kind->framing == FRAMING_CCID && incoming->len >= CCID_HEADER)
        size = CCID_HEADER + (guint)(incoming->data[1] | incoming->data[2] << 8);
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
    if (!usbfs->kind->file_node)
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

    if (urb->endpoint != usbfs->kind->endpoint_in && urb->endpoint != usbfs->kind->endpoint_out)
        return -ENOENT;

    struct transfer *transfer = g_new(struct transfer, 1);
    transfer->urb = g_object_ref(data);
    transfer->buffer =
        follow(data, offsetof(struct usbdevfs_urb, buffer), (size_t)urb->buffer_length);
    if (urb->endpoint == usbfs->kind->endpoint_in)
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
    /* A file always polls as ready, so without a pause the client would spin while it waits. */
    if (usbfs->kind->file_node && usbfs->done.length == 0)
        g_cond_wait_until(&usbfs->received, &usbfs->lock, g_get_monotonic_time() + REAP_PAUSE_US);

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

static int driver_ioctl(struct usbfs *usbfs, const struct usbdevfs_ioctl *request)
{
    if (request->ioctl_code == USBDEVFS_CONNECT)
        return attach(usbfs);
    return request->ioctl_code == USBDEVFS_DISCONNECT ? detach(usbfs) : -ENOTTY;
}

static int dispatch(struct usbfs *usbfs, UMockdevIoctlClient *client)
{
    UMockdevIoctlData *argument = umockdev_ioctl_client_get_arg(client);
    const gulong request = umockdev_ioctl_client_get_request(client);
    const bool owns = usbfs->owner == client;

    /* Closing the node releases the interface, which libnfc relies on after a failed open. */
    if (usbfs->kind->file_node && usbfs->owner != NULL &&
        !umockdev_ioctl_client_get_connected(usbfs->owner))
        release(usbfs);
    /* The blocking form is only ever used for a URB that has been discarded. */
    if (request == USBDEVFS_REAPURBNDELAY || request == USBDEVFS_REAPURB)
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
        return driver_ioctl(usbfs, POINTEE(argument, struct usbdevfs_ioctl));
    case USBDEVFS_RESET: /* nothing shows that it makes a reader forget an unread reply */
        return 0;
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

static int run_ioctl(struct usbfs *usbfs, UMockdevIoctlClient *client)
{
    g_mutex_lock(&usbfs->lock);
    const int result = dispatch(usbfs, client);
    deliver(usbfs);
    g_mutex_unlock(&usbfs->lock);
    return result;
}

static void complete(UMockdevIoctlClient *client, int result)
{
    umockdev_ioctl_client_complete(client, MAX(result, -1), MAX(-result, 0));
}

static gboolean run_ioctl_again(gpointer client)
{
    complete(client, run_ioctl(g_object_get_data(client, "usbfs"), client));
    return G_SOURCE_REMOVE;
}

gboolean usbfs_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, struct usbfs *usbfs)
{
    const int result = run_ioctl(usbfs, client);

    (void)handler;
    if (result != -EBUSY || !usbfs->kind->file_node) {
        complete(client, result);
        return TRUE;
    }

    /* The owner may have closed the node, which umockdev notices later than the kernel would. */
    g_autoptr(GSource) timer = g_timeout_source_new(CLOSE_NOTICE_MS);
    g_object_set_data(G_OBJECT(client), "usbfs", usbfs);
    g_source_set_callback(timer, run_ioctl_again, g_object_ref(client), g_object_unref);
    g_source_attach(timer, g_main_context_get_thread_default());
    return TRUE;
}

bool usbfs_receive(struct usbfs *usbfs)
{
    uint8_t bytes[READ_SIZE];
    const ssize_t count = read(usbfs->line, bytes, sizeof(bytes));

    g_mutex_lock(&usbfs->lock);
    if (count > 0) {
        g_byte_array_append(usbfs->incoming, bytes, (guint)count);
        deliver(usbfs);
    } else {
        finish_waiting(usbfs, -ESHUTDOWN);
        close(usbfs->line);
        usbfs->line = -1;
        if (!usbfs->kind->file_node)
            close(usbfs->node_master);
    }
    g_cond_signal(&usbfs->received);
    g_mutex_unlock(&usbfs->lock);
    return count > 0;
}
