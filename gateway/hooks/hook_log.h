/*
 * Passes hooks' output, and warnings about them, to standard error without ever filling it. The
 * gateway logs there too, and would block if hooks had filled a pipe that nobody reads.
 */
#ifndef GATEWAY_HOOKS_HOOK_LOG_H
#define GATEWAY_HOOKS_HOOK_LOG_H

#include "gateway/hooks/hooks.h"

struct hook_log {
    const struct hook_settings *settings;
    const char *reader;
    bool stalled;  /* standard error had no room: discard, rather than wait again, until it has */
    bool mid_line; /* the last output did not end in a newline */
};

void hook_log_write(struct hook_log *log, const char *bytes, size_t length);
void hook_log_warn(struct hook_log *log, const char *format, ...) NFCGW_PRINTF(2, 3);

#endif
