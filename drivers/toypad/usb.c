/* Finds and claims toy pads with libusb, and makes a link of a pad's two interrupt endpoints. */
#include <libusb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/link/port_owner.h"
#include "core/link/usb_tree.h"
#include "drivers/toypad/state.h"

enum {
    INTERFACE = 0,
    PORT_DEPTH_MAX = 7,
    ENDPOINT_IN = 0x81,
    ENDPOINT_OUT = 0x01,
    READS_MAX = 16,
    POLLED_FDS_MAX = 8, /* libusb has three: its events, its timer and the device */
    SEND_MS = 1000,
    CANCEL_MS = 500,
};

struct toypad_usb {
    char path[NFCGW_NAME_MAX];
    enum toypad_variant variant;
    libusb_context *context;
    libusb_device_handle *handle;
    bool detached, claimed;
};

static const struct usb_model usb_models[TOYPAD_VARIANTS + 1] = {
    [TOYPAD_STANDARD] = {.vendor = 0x0E6F, .product = 0x0241, .name = "toy pad"},
    [TOYPAD_XBOX_360] = {.vendor = 0x24C6, .product = 0xFA01, .name = "Xbox 360 toy pad"},
    [TOYPAD_XBOX_ONE] = {.vendor = 0x0E6F, .product = 0x0141, .name = "Xbox One toy pad"},
};

const char *const toypad_product_names[TOYPAD_VARIANTS] = {
    [TOYPAD_STANDARD] = "LEGO Dimensions toy pad",
    [TOYPAD_XBOX_360] = "LEGO Dimensions toy pad for Xbox 360",
    [TOYPAD_XBOX_ONE] = "LEGO Dimensions toy pad for Xbox One",
};

/* There are no modules to unload, because the driver detaches usbhid and xpad by itself. */
const struct nfcgw_hardware toypad_hardware = {.usb_models = usb_models};

struct bus_path {
    char text[sizeof("255") + PORT_DEPTH_MAX * sizeof("255")];
};

bool toypad_usb_is_path(const char *text)
{
    const size_t bus = strspn(text, "0123456789");

    if (bus == 0 || text[bus] != '-')
        return false;
    const char *ports = text + bus + 1;
    return ports[0] != '\0' && ports[strspn(ports, "0123456789.")] == '\0';
}

static struct bus_path path_of(libusb_device *device)
{
    uint8_t ports[PORT_DEPTH_MAX];
    const int depth = libusb_get_port_numbers(device, ports, sizeof(ports));
    struct bus_path path;

    snprintf(path.text, sizeof(path.text), "%u", libusb_get_bus_number(device));
    for (int i = 0; i < depth; i++) {
        const size_t used = strlen(path.text);

        snprintf(path.text + used, sizeof(path.text) - used, "%c%u", i == 0 ? '-' : '.', ports[i]);
    }
    return path;
}

static bool is_pad(libusb_device *device, enum toypad_variant *variant)
{
    struct libusb_device_descriptor ids;

    if (libusb_get_device_descriptor(device, &ids) != 0)
        return false;
    for (*variant = 0; *variant < TOYPAD_VARIANTS; ++*variant)
        if (ids.idVendor == usb_models[*variant].vendor &&
            ids.idProduct == usb_models[*variant].product)
            return true;
    return false;
}

/* Returns a libusb error code. */
static int list_devices(libusb_context **context, libusb_device ***devices)
{
    const int result = libusb_init(context);

    *devices = NULL;
    if (result != 0) {
        *context = NULL;
        return result;
    }
    libusb_set_option(*context, LIBUSB_OPTION_LOG_LEVEL, LIBUSB_LOG_LEVEL_NONE);
    const ssize_t count = libusb_get_device_list(*context, devices);
    return count < 0 ? (int)count : 0;
}

/* The fallback when libusb does not start. `find` cannot fail; opening the pad gives the cause. */
static void find_in_sysfs(struct nfcgw_candidates *candidates)
{
    static const struct nfcgw_driver ids_only = {.hardware = &toypad_hardware};
    const struct nfcgw_driver *const drivers[] = {&ids_only, NULL};
    struct usb_tree tree;

    usb_tree_scan(&tree, drivers, "");
    for (const struct usb_reader *reader = tree.reader; reader < tree.reader + tree.count; reader++)
        nfcgw_candidates_add(candidates, reader->bus_path, reader->model->name, true);
}

void toypad_usb_find(struct nfcgw_candidates *candidates)
{
    struct toypad_usb usb = {0};
    libusb_device **devices = NULL;

    if (list_devices(&usb.context, &devices) != 0)
        find_in_sysfs(candidates);
    for (size_t i = 0; devices != NULL && devices[i] != NULL; i++)
        if (is_pad(devices[i], &usb.variant))
            nfcgw_candidates_add(candidates, path_of(devices[i]).text,
                                 toypad_product_names[usb.variant], true);
    libusb_free_device_list(devices, true);
    if (usb.context != NULL)
        libusb_exit(usb.context);
}

static enum nfcgw_status fail_busy(const char *path, const char *node, struct nfcgw_error *error)
{
    struct port_owner port_owner;
    const bool found = port_owner_find(node, PORT_OPEN, &port_owner);

    return port_owner_fail_busy(found ? &port_owner : NULL, node, error, "the toy pad at %s", path);
}

static enum nfcgw_status fail_to_claim(const char *path, libusb_device *device, int cause,
                                       struct nfcgw_error *error)
{
    char node[sizeof("/dev/bus/usb/001/001")];

    snprintf(node, sizeof(node), "/dev/bus/usb/%03u/%03u", libusb_get_bus_number(device),
             libusb_get_device_address(device));
    switch (cause) {
    case LIBUSB_ERROR_ACCESS:
        return FAIL(error, NFCGW_ERR_DENIED,
                    "permission denied for the toy pad at %s (%s); copy conf/70-nfcgw.rules to "
                    "/etc/udev/rules.d/ and plug the pad in again",
                    path, node);
    case LIBUSB_ERROR_BUSY:
        return fail_busy(path, node, error);
    case LIBUSB_ERROR_NO_MEM:
        return FAIL_MEMORY(error);
    default:
        return FAIL(error, NFCGW_ERR_ABSENT, "cannot open the toy pad at %s (%s): %s", path, node,
                    libusb_strerror(cause));
    }
}

/* Returns a libusb error code. Another program's claim does not count as a kernel driver. */
static int detach_and_claim(struct toypad_usb *usb, libusb_device *device)
{
    int result = libusb_open(device, &usb->handle);

    if (result == 0 && libusb_kernel_driver_active(usb->handle, INTERFACE) == 1) {
        result = libusb_detach_kernel_driver(usb->handle, INTERFACE);
        usb->detached = result == 0;
    }
    if (result == 0)
        result = libusb_claim_interface(usb->handle, INTERFACE);
    usb->claimed = result == 0;
    return result;
}

static enum nfcgw_status claim_among(struct toypad_usb *usb, libusb_device **devices,
                                     struct nfcgw_error *error)
{
    for (size_t i = 0; devices[i] != NULL; i++) {
        if (strcmp(path_of(devices[i]).text, usb->path) != 0)
            continue;
        if (!is_pad(devices[i], &usb->variant))
            return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                             "the USB device at %s is not a toy pad", usb->path);

        const int result = detach_and_claim(usb, devices[i]);
        if (result != 0)
            return fail_to_claim(usb->path, devices[i], result, error);
        return NFCGW_OK;
    }
    return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                     "nothing is plugged in at USB path %s", usb->path);
}

/* `usb` starts zeroed. usb_close must release it after a failure too. */
static enum nfcgw_status claim(struct toypad_usb *usb, const char *path, struct nfcgw_error *error)
{
    libusb_device **devices = NULL;
    const int result = list_devices(&usb->context, &devices);

    if (result == LIBUSB_ERROR_NO_MEM)
        return FAIL_MEMORY(error);
    if (result != 0)
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "cannot open the toy pad at %s, because libusb did not start (%s); it needs "
                    "/dev/bus/usb, /sys, a netlink socket and a few free file descriptors",
                    path, libusb_strerror(result));
    text_copy(usb->path, sizeof(usb->path), path);
    const enum nfcgw_status status = claim_among(usb, devices, error);
    libusb_free_device_list(devices, true);
    return status;
}

struct usb_read {
    struct libusb_transfer *transfer;
    int finished; /* libusb wants an int */
    uint8_t bytes[TOYPAD_PACKET_MAX];
};

/* A ring of reads stays submitted, so that the kernel collects events while the program is busy. */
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

/* libusb's own wait cannot watch another descriptor, so poll its descriptors here. */
static enum nfcgw_status usb_receive_or_wake(struct nfcgw_link *base, const struct nfcgw_call *call,
                                             nfcgw_time until, int wake_fd, uint8_t *bytes,
                                             size_t capacity, size_t *length)
{
    struct usb_link *link = usb_link_of(base);

    if (!link->gone && !link->reads[link->oldest].finished) {
        const struct libusb_pollfd **usb_fds = libusb_get_pollfds(link->usb.context);
        struct pollfd fds[POLLED_FDS_MAX] = {{.fd = wake_fd, .events = POLLIN}};
        nfds_t count = 1;

        if (usb_fds == NULL)
            return FAIL_MEMORY(call->error);
        for (size_t i = 0; usb_fds[i] != NULL && count < COUNT_OF(fds); i++)
            fds[count++] = (struct pollfd){.fd = usb_fds[i]->fd, .events = usb_fds[i]->events};
        libusb_free_pollfds(usb_fds);
        poll_until(fds, count, MIN(until, call->deadline));
    }
    return usb_receive(base, call, 0, bytes, capacity, length);
}

static void usb_close(struct nfcgw_link *base)
{
    struct usb_link *link = usb_link_of(base);
    const struct toypad_usb *usb = &link->usb;

    cancel_reads(link);
    if (usb->claimed)
        libusb_release_interface(usb->handle, INTERFACE);
    if (usb->detached)
        libusb_attach_kernel_driver(usb->handle, INTERFACE);
    if (usb->handle != NULL)
        libusb_close(usb->handle);
    for (size_t i = 0; i < link->read_count; i++)
        libusb_free_transfer(link->reads[i].transfer);
    /* Exit last: a transfer keeps an unplugged device alive, and freeing it needs the context. */
    if (usb->context != NULL)
        libusb_exit(usb->context);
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
        .receive_or_wake = usb_receive_or_wake,
    };
    struct usb_link *opened = calloc(1, sizeof(*opened));

    *link = NULL;
    if (opened == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = claim(&opened->usb, path, error);
    if (status == NFCGW_OK)
        status = start_reads(opened, error);
    opened->link = (struct nfcgw_link){.ops = &ops, .variant = opened->usb.variant};
    if (status == NFCGW_OK)
        *link = &opened->link;
    else
        usb_close(&opened->link);
    return status;
}
