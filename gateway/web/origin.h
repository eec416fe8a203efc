/* Tells requests for this gateway from those that another site makes a browser send. */
#ifndef GATEWAY_WEB_ORIGIN_H
#define GATEWAY_WEB_ORIGIN_H

#include "gateway/web/endpoint.h"

struct own_hosts {
    union endpoint local; /* the address that the client connected to */
    const char *machine;  /* this machine's name; "" if it does not count */
    const char *listed;   /* `hosts` in [web] */
};

/*
 * Whether a Host header names this gateway. Any other name may be an attacker's, which its DNS
 * server has pointed here. The port does not matter, since a tunnel may change it.
 */
bool host_is_ours(const char *host, const struct own_hosts *own);
/* Whether an Origin header names the page at `host`, or at a listed host. The port matters. */
bool origin_is_ours(const char *origin, const char *host, const struct own_hosts *own);
/* The ":PORT" of a Host header, or "". */
const char *host_port(const char *host);

#endif
