/*
 * A driver that costs next to nothing, for runs with very many readers. Its device is a FIFO, and
 * each four bytes from it are the UID of a card that comes and goes. This file replaces the table
 * of drivers in nfcgw-light, which is otherwise nfcgw.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "core/reader/registry.h"

struct light_reader {
    struct nfcgw_device device;
    int fifo;
};

static enum nfcgw_status light_open(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct light_reader *reader = (struct light_reader *)device;

    /* As a writer too, so that the FIFO does not hang up between taps. */
    reader->fifo = open(device->path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (reader->fifo < 0)
        return nfcgw_fail(call->error, NFCGW_ERR_ABSENT, "%s: %s", device->path, strerror(errno));
    device->traits |= NFCGW_TRAIT_WAKEABLE;
    return NFCGW_OK;
}

static void light_close(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    (void)call;
    close(((struct light_reader *)device)->fifo);
}

static enum nfcgw_status light_wait(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    nfcgw_time until)
{
    const int fifo = ((struct light_reader *)device)->fifo;
    struct pollfd waits[] = {{fifo, POLLIN, 0}, {nfcgw_device_wake_fd(device), POLLIN, 0}};
    struct nfcgw_tag tag = {.uid.length = sizeof(uint32_t)};

    (void)call;
    poll_until(waits, COUNT_OF(waits), until);
    if (read(fifo, tag.uid.bytes, tag.uid.length) == tag.uid.length) {
        nfcgw_device_tag_arrived(device, &tag);
        nfcgw_device_tag_left(device, &tag);
    }
    return NFCGW_OK;
}

static enum nfcgw_status light_read(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    (void)device, (void)tag, (void)first, (void)count, (void)answer;
    return nfcgw_fail(call->error, NFCGW_ERR_UNSUPPORTED, "the card has no pages");
}

static enum nfcgw_status light_write(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t page,
                                     const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    (void)device, (void)tag, (void)page, (void)bytes;
    return nfcgw_fail(call->error, NFCGW_ERR_UNSUPPORTED, "the card has no pages");
}

static const struct nfcgw_driver light_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "light",
    .description = "taps from a FIFO",
    .state_size = sizeof(struct light_reader),
    .open = light_open,
    .close = light_close,
    .wait = light_wait,
    .read_pages = light_read,
    .write_page = light_write,
};

const struct nfcgw_driver *const builtin_drivers[] = {&light_driver, NULL};
