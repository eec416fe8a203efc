/* A worker lives for one session with one reader. It blocks freely, and ends when that fails. */
#ifndef GATEWAY_WORKER_WORKER_H
#define GATEWAY_WORKER_WORKER_H

#include "gateway/ipc/presence.h"
#include "gateway/supervisor/gateway.h"

struct worker_brief {
    struct gateway_host *host;
    const struct config_reader *settings;
    uint32_t debounce_ms;
    bool first;                /* the reader has not been up before */
    struct presence announced; /* and not yet gone */
};

/* Returns the worker's pid and sets `*channel`, or returns -1 and leaves errno. */
pid_t worker_spawn(const struct worker_brief *brief, int *channel);

#endif
