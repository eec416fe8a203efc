/* The process that runs one reader's hooks, one at a time and in order. */
#ifndef GATEWAY_HOOKS_RUNNER_H
#define GATEWAY_HOOKS_RUNNER_H

#include "gateway/hooks/hooks.h"

/*
 * Call this after child_fork. It receives MESSAGE_TAG and MESSAGE_GONE, each with an event's line
 * and a `hook`, whose command applies unless `settings` has one.
 * It sends back a struct hook_result for each that has a `seq`.
 * After EOF it returns once the queue is empty. After SIGTERM it ends the hooks that are left.
 */
void runner_run(const struct hook_settings *settings, const char *reader);

#endif
