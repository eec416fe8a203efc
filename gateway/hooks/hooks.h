/*
 * Runs the user's commands for `tag` and `tag-gone` events. Each reader has a runner process, which
 * holds its queue and enforces the time limit. So the caller never blocks and needs no event loop,
 * and the events may as well come from another gateway's socket.
 */
#ifndef GATEWAY_HOOKS_HOOKS_H
#define GATEWAY_HOOKS_HOOKS_H

#include <signal.h>

#include "core/config/config.h"
#include "gateway/ipc/events.h"

/* The pointers are borrowed. */
struct hook_settings {
    const char *on_tag, *on_gone;        /* for every reader, overriding the config; or NULL */
    const struct config_hooks *fallback; /* for a reader that has none; or NULL */
    uint32_t timeout_ms;
    uint32_t queue;          /* how many events of one reader may wait for their hooks */
    nfcgw_notice_fn *notify; /* receives warnings, also in a runner process */
    void *notify_context;
};

/* Set `settings`, and leave the rest zero. The limits may change between events. */
struct hooks {
    struct hook_settings settings;
    struct hook_runner *runners;
    size_t runner_count;
};

/*
 * Queues the event's hook, if it has one. Uses only the event's `kind`, `reader` and `line`. `own`
 * has that reader's own commands, or is NULL.
 */
void hooks_deliver(struct hooks *hooks, const struct gateway_event *event,
                   const struct config_hooks *own);
/* For a reader that has been removed: its runner exits once its queue is empty. */
void hooks_retire(struct hooks *hooks, size_t runner);
/* The reader of that runner, which is below `runner_count`; "" once it is retired. */
const char *hooks_runner_reader(const struct hooks *hooks, size_t runner);
/* Frees the retired runners that have exited. */
void hooks_reap_retired(struct hooks *hooks);
/* Waits until every queued hook has run, or `*cancel` is set. */
void hooks_finish(struct hooks *hooks, const volatile sig_atomic_t *cancel);
/* Ends the hooks that are left, waits for their processes, and frees the runners. */
void hooks_stop(struct hooks *hooks);

#endif
