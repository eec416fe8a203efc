#include "tests/fuzz/clock.h"

#include "base/clock.h"
#include "tests/fuzz/fuzz.h"

enum {
    UPTIME_SECONDS = 1000,
    CLOCK_READ_MICROSECONDS = 5, /* so that a loop which only watches the clock ends */
};

static nfcgw_time now;

void virtual_clock_reset(void)
{
    now = SECONDS(UPTIME_SECONDS);
}

int virtual_clock_gettime(clockid_t clock, struct timespec *time)
{
    (void)clock;
    now += CLOCK_READ_MICROSECONDS;
    *time = (struct timespec){now / SECONDS(1), now % SECONDS(1) * 1000};
    return 0;
}

int virtual_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
                  const sigset_t *mask)
{
    (void)mask;
    for (nfds_t i = 0; i < count; i++)
        REQUIRE(fds[i].fd < 0, "a target waits for a real device");
    now += SECONDS(timeout->tv_sec) + timeout->tv_nsec / 1000;
    return 0;
}
