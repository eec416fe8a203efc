/* A virtual clock, on which waits take no time. mk/fuzz.mk builds base/clock.c on it. */
#ifndef TESTS_FUZZ_CLOCK_H
#define TESTS_FUZZ_CLOCK_H

#include <poll.h>
#include <signal.h>
#include <time.h>

void virtual_clock_reset(void);
int virtual_clock_gettime(clockid_t clock, struct timespec *time);
int virtual_ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
                  const sigset_t *mask);

#endif
