/*
 * Discards USB replies that arrive after libnfc has timed out. libnfc reads once for each request
 * and has no call that only reads, so after one unread reply it would always get the previous
 * reply.
 */
#include <dirent.h>
#include <errno.h>
#include <linux/usb/ch9.h>
#include <linux/usbdevice_fs.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "drivers/libnfc/usb.h"

enum {
    DESCRIPTORS_MAX = 512,
    TRANSFER_MAX = 512, /* more than any reply, and a whole number of packets */
    REPLIES_MAX = 16,   /* ends the draining of a reader that never stops sending */
};

uint8_t libnfc_usb_reply_endpoint(int node)
{
    uint8_t bytes[DESCRIPTORS_MAX];
    const ssize_t length = pread(node, bytes, sizeof(bytes), 0);

    for (ssize_t at = 0; at + USB_DT_ENDPOINT_SIZE <= length && bytes[at] > 0; at += bytes[at]) {
        const uint8_t type = bytes[at + 1];
        const uint8_t address = bytes[at + 2];
        const uint8_t attributes = bytes[at + 3];

        if (type == USB_DT_ENDPOINT && (address & USB_DIR_IN) != 0 &&
            (attributes & USB_ENDPOINT_XFERTYPE_MASK) == USB_ENDPOINT_XFER_BULK)
            return address;
    }
    return 0;
}

int libnfc_usb_other_handle(int node)
{
    struct stat wanted;
    int found = -1;
    DIR *folder = fstat(node, &wanted) == 0 ? opendir("/proc/self/fd") : NULL;

    if (folder == NULL)
        return -1;
    for (const struct dirent *entry; found < 0 && (entry = readdir(folder)) != NULL;) {
        const int fd = (int)strtol(entry->d_name, NULL, 10);
        struct stat other;

        if (entry->d_name[0] != '.' && fd != node && fstat(fd, &other) == 0 &&
            other.st_dev == wanted.st_dev && other.st_ino == wanted.st_ino)
            found = fd;
    }
    closedir(folder);
    return found;
}

/* An URB, and not USBDEVFS_BULK, which after a timeout hides whether part of a reply came. */
static bool discard_reply(int handle, uint8_t endpoint, int wait_ms)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(wait_ms);
    uint8_t bytes[TRANSFER_MAX];
    struct usbdevfs_urb urb = {.type = USBDEVFS_URB_TYPE_BULK,
                               .endpoint = endpoint,
                               .buffer = bytes,
                               .buffer_length = sizeof(bytes)};
    struct usbdevfs_urb *done = NULL;

    if (ioctl(handle, USBDEVFS_SUBMITURB, &urb) != 0)
        return false;
    /* The kernel writes to `urb` and `bytes` when it is reaped, so that must happen here. */
    while (ioctl(handle, USBDEVFS_REAPURBNDELAY, &done) != 0 && nfcgw_now() < until)
        poll(&(struct pollfd){handle, POLLOUT, 0}, 1, 1);
    if (done == NULL)
        ioctl(handle, USBDEVFS_DISCARDURB, &urb);
    while (done == NULL && ioctl(handle, USBDEVFS_REAPURB, &done) != 0 && errno == EINTR)
        continue;
    return urb.actual_length > 0;
}

bool libnfc_usb_drain(int handle, uint8_t endpoint, int quiet_ms)
{
    unsigned count = 0;

    while (count < REPLIES_MAX && discard_reply(handle, endpoint, quiet_ms))
        count++;
    return count > 0;
}

bool libnfc_usb_claim_and_drain(int node, uint8_t endpoint, int quiet_ms)
{
    unsigned interface = 0;

    if (ioctl(node, USBDEVFS_CLAIMINTERFACE, &interface) != 0)
        return false;

    const bool any = libnfc_usb_drain(node, endpoint, quiet_ms);
    ioctl(node, USBDEVFS_RELEASEINTERFACE, &interface);
    return any;
}
