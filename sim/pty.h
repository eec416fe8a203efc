/* The simulated reader's end of a pty. Hosts may open and close the other end at any time. */
#ifndef SIM_PTY_H
#define SIM_PTY_H

#include "nfcgw_driver.h"

struct pty {
    int master;
    int wake;   /* an eventfd */
    int events; /* an epoll set of the other two */
    char path[32];
};

/* Call pty_close whether or not this succeeds. */
enum nfcgw_status pty_open(struct pty *pty, uint32_t baud, struct nfcgw_error *error);
void pty_close(const struct pty *pty);

/* Returns when the host has sent new bytes, after pty_wake, or at `until`. */
void pty_wait(const struct pty *pty, nfcgw_time until);
void pty_wake(const struct pty *pty);
/* Neither call blocks. Output is lost if no host has the pty open or its buffer is full. */
size_t pty_read(const struct pty *pty, uint8_t *bytes, size_t capacity);
void pty_write(const struct pty *pty, const uint8_t *bytes, size_t length);

#endif
