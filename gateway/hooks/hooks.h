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
    const struct config_hooks *fallback; /* for a reader that has none */
    uint32_t timeout_ms;
    uint32_t queue;          /* how many events of one reader may wait for their hooks */
    nfcgw_notice_fn *notify; /* receives warnings, also in a runner process */
    void *notify_context;
};

enum hook_outcome {
    HOOK_EXITED,
    HOOK_KILLED,
    HOOK_TIMEOUT,
    HOOK_DROPPED, /* the queue was full */
    HOOK_NOT_STARTED,
};

/* What a hook did. It has neither the command nor its output, which may hold secrets. */
struct hook_result {
    uint64_t seq; /* of the event */
    char reader[READER_NAME_MAX + 1];
    enum hook_outcome outcome;
    int code; /* the exit code, or the signal that killed it */
    uint32_t ms;
};

struct event_base;

struct hook_observer {
    struct event_base *base;
    void (*ended)(struct hook_observer *observer, const struct hook_result *result);
};

/* Set `settings`, and leave the rest zero. The limits may change between events. */
struct hooks {
    struct hook_settings settings;
    struct hook_runner *runners;
    size_t runner_count;
    struct hook_observer *observer;
};

/*
 * Queues the event's hook, if it has one. Uses only the event's `kind`, `reader`, `seq` and `line`.
 * `own` has that reader's own commands. It is NULL if another gateway holds the reader: that one
 * runs the config's hooks, which must not run twice.
 */
void hooks_deliver(struct hooks *hooks, const struct gateway_event *event,
                   const struct config_hooks *own);
/* Reports the hooks of later events, from the observer's event loop. NULL ends that. */
void hooks_observe(struct hooks *hooks, struct hook_observer *observer);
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
