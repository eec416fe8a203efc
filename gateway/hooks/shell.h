/* Starts a hook's shell, and ends the processes that it started, even outside its process group. */
#ifndef GATEWAY_HOOKS_SHELL_H
#define GATEWAY_HOOKS_SHELL_H

#include <stdbool.h>
#include <sys/types.h>

/*
 * Runs `sh -c command` for the event whose JSON is `line`. Returns the pid, and sets `*output` to a
 * non-blocking pipe from its standard output and error. On failure, returns -1 and sets errno.
 */
pid_t shell_spawn(const char *command, const char *line, int *output);

/* Signals the children of `leader`, and the other members of its session. */
void descendants_signal(pid_t leader, int number);

/*
 * Ends and reaps every descendant of the caller, which must be a subreaper and a session leader:
 * SIGTERM first, and SIGKILL half a second later. Returns whether any was still running.
 */
bool descendants_end(void);

#endif
