#include "base/clock.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "base/bytes.h"

nfcgw_time nfcgw_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

nfcgw_time nfcgw_call_within(const struct nfcgw_call *call, uint32_t milliseconds)
{
    const nfcgw_time until = nfcgw_now() + MILLISECONDS(milliseconds);

    return MIN(until, call->deadline);
}

struct timestamp timestamp_of(struct timespec time)
{
    struct timestamp stamp;
    struct tm utc = {0};

    gmtime_r(&time.tv_sec, &utc);
    const size_t used = strftime(stamp.text, sizeof(stamp.text), "%Y-%m-%dT%H:%M:%S", &utc);
    snprintf(stamp.text + used, sizeof(stamp.text) - used, ".%03ldZ", time.tv_nsec / 1000000);
    return stamp;
}

struct timestamp timestamp_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return timestamp_of(now);
}

struct timestamp timestamp_at(nfcgw_time moment)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);

    const nfcgw_time age = nfcgw_now() - moment;
    const nfcgw_time wall = SECONDS(now.tv_sec) + now.tv_nsec / 1000;
    const nfcgw_time then = MAX(wall, age) - age;
    return timestamp_of((struct timespec){.tv_sec = (time_t)(then / SECONDS(1)),
                                          .tv_nsec = (long)(then % SECONDS(1)) * 1000});
}

int poll_until(struct pollfd *fds, nfds_t count, nfcgw_time until)
{
    for (;;) {
        const nfcgw_time now = nfcgw_now();
        const nfcgw_time left = MAX(until, now) - now;
        const struct timespec timeout = {
            .tv_sec = (time_t)(left / SECONDS(1)),
            .tv_nsec = (long)(left % SECONDS(1)) * 1000,
        };
        const int ready = ppoll(fds, count, &timeout, NULL);

        if (ready >= 0 || errno != EINTR)
            return ready;
    }
}

void sleep_until(nfcgw_time until)
{
    poll_until(NULL, 0, until);
}

bool sleep_or_wake(nfcgw_time until, int wake_fd)
{
    struct pollfd wake = {.fd = wake_fd, .events = POLLIN};

    return poll_until(&wake, 1, until) > 0;
}
