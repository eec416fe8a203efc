/* Helpers for serial ports and ptys. nfcgw_driver.h declares the serial link itself. */
#ifndef CORE_LINK_SERIAL_H
#define CORE_LINK_SERIAL_H

#include "nfcgw_driver.h"

/* Whether `path`, or what it links to, is a pseudo-terminal. */
bool serial_is_pty(const char *path);
/* Raw 8N1 without flow control, at any rate, for either end of a pty. Sets errno on failure. */
bool serial_pty_configure(int fd, uint32_t baud);
/* The current rate of a pty; 0 on failure. */
uint32_t serial_pty_baud(int fd);

/* Fails with the reason why `path` cannot be opened, and the fix. `cause` is an errno value. */
enum nfcgw_status serial_open_failure(const char *path, int cause, struct nfcgw_error *error);
/* NFCGW_ERR_BUSY when another process has the port open, with or without a lock. */
enum nfcgw_status serial_check_unused(const char *path, struct nfcgw_error *error);

#endif
