/* Ending a driver's `wait` early. */
#include "base/bytes.h"
#include "base/clock.h"
#include "core/driver/field.h"
#include "core/driver/support.h"

int nfcgw_device_wake_fd(const struct nfcgw_device *device)
{
    return device->field->has_wake_fd ? device->field->wake_fd : -1;
}

bool nfcgw_device_sleep(const struct nfcgw_device *device, nfcgw_time until)
{
    return sleep_or_wake(until, nfcgw_device_wake_fd(device));
}

bool nfcgw_device_is_woken(const struct nfcgw_device *device)
{
    return device->field->has_wake_fd && nfcgw_device_sleep(device, 0);
}

enum nfcgw_status nfcgw_device_receive(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until, uint8_t *bytes, size_t capacity,
                                       size_t *length)
{
    struct nfcgw_link *link = device->link;
    const int wake_fd = nfcgw_device_wake_fd(device);

    if (wake_fd < 0)
        return link->ops->receive(link, call, until, bytes, capacity, length);
    if (link->ops->receive_or_wake != NULL)
        return link->ops->receive_or_wake(link, call, until, wake_fd, bytes, capacity, length);

    const nfcgw_time slice_end = nfcgw_call_within(call, WAIT_SLICE_MS);
    return link->ops->receive(link, call, MIN(until, slice_end), bytes, capacity, length);
}
