/* A TCP proxy on 127.0.0.1 that stands in for a slow or flapping network. It needs no Criterion. */
#ifndef TESTS_SUPPORT_PROXY_H
#define TESTS_SUPPORT_PROXY_H

#include <stdbool.h>
#include <sys/types.h>

struct proxy {
    unsigned server_port;
    unsigned round_trip_ms; /* each direction is delayed by half of it */
    unsigned lifetime_ms;   /* every connection is cut at this age; 0 for never */
    unsigned port;          /* where it listens; if 0, proxy_start picks one */
    pid_t pid;
    int listener;
};

/* Returns false, with errno set, when it fails. The proxy ends with the calling process. */
bool proxy_start(struct proxy *proxy);
/* A stalled proxy forwards nothing, and delivers it all when it resumes. */
void proxy_set_stalled(const struct proxy *proxy, bool stalled);
/* Cuts all connections. It can be started again on the same port. */
void proxy_stop(const struct proxy *proxy);

#endif
