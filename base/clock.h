/* Time units, timestamps, and waiting until a deadline. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <poll.h>
#include <time.h>

#include "nfcgw_driver.h"

#define MILLISECONDS(count) ((nfcgw_time)(count)*1000)
#define SECONDS(count)      MILLISECONDS((nfcgw_time)(count)*1000)
#define IN_SECONDS(time)    ((double)(time) / (double)SECONDS(1))

struct timestamp {
    char text[sizeof("2026-12-20T10:00:00.123Z")];
};

/* The wall clock, in UTC. */
struct timestamp timestamp_now(void);
struct timestamp timestamp_of(struct timespec time);
/* The wall clock at a moment of the monotonic clock. */
struct timestamp timestamp_at(nfcgw_time moment);

/* poll() with an absolute deadline. It restarts after EINTR. */
int poll_until(struct pollfd *fds, nfds_t count, nfcgw_time until);
void sleep_until(nfcgw_time until);
/* Returns true, and early, if `wake_fd` is readable or hung up. It may be -1. */
bool sleep_or_wake(nfcgw_time until, int wake_fd);

#endif
