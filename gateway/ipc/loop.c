#include "gateway/ipc/loop.h"

#include "base/bytes.h"

bool loop_set_timeout(struct event *event, nfcgw_time timeout)
{
    const nfcgw_time left = MAX(timeout, 0);
    const struct timeval delay = {(time_t)(left / SECONDS(1)), (suseconds_t)(left % SECONDS(1))};

    return event_add(event, &delay) == 0;
}

void loop_free_event(struct event *event)
{
    if (event != NULL)
        event_free(event);
}
