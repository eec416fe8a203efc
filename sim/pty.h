/* The reader's end of a pty, which hosts open and close as they please. */
#ifndef SIM_PTY_H
#define SIM_PTY_H

#include "nfcgw_driver.h"

struct port {
    int master;
    int wake;   /* an eventfd */
    int events; /* an epoll set of the other two */
    char path[32];
};

/* Call port_close whether or not this succeeds. */
enum nfcgw_status port_open(struct port *port, uint32_t baud, struct nfcgw_error *error);
void port_close(const struct port *port);

/* Returns when the host has sent something new, after port_wake, or at `until`. */
void port_wait(const struct port *port, nfcgw_time until);
void port_wake(const struct port *port);
/* Neither blocks. What no host listens to, or has room for, is lost, as on a wire. */
size_t port_read(const struct port *port, uint8_t *bytes, size_t capacity);
void port_write(const struct port *port, const uint8_t *bytes, size_t length);
uint32_t port_host_baud(const struct port *port);

#endif
