/* Starts one hook: its shell, its environment and its standard streams. */
#ifndef GATEWAY_HOOKS_SHELL_H
#define GATEWAY_HOOKS_SHELL_H

#include <sys/types.h>

/*
 * Runs `sh -c command` for the event whose JSON is `line`. Returns the pid, and sets `*output` to a
 * non-blocking pipe from its standard output and error. On failure, returns -1 and sets errno.
 */
pid_t shell_spawn(const char *command, const char *line, int *output);

#endif
