/* Finds and ends the processes that a hook has started, even those that left its process group. */
#ifndef GATEWAY_HOOKS_DESCENDANTS_H
#define GATEWAY_HOOKS_DESCENDANTS_H

#include <stdbool.h>
#include <sys/types.h>

/* Signals the children of `leader`, and the other members of its session. */
void descendants_signal(pid_t leader, int number);

/*
 * Ends and reaps every descendant of the caller, which must be a subreaper and a session leader:
 * SIGTERM first, and SIGKILL half a second later. Returns whether any was still running.
 */
bool descendants_end(void);

#endif
