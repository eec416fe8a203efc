/* A worker lives for one session with one reader. It blocks freely, and ends when that fails. */
#ifndef GATEWAY_WORKER_WORKER_H
#define GATEWAY_WORKER_WORKER_H

#include <sys/types.h>

#include "core/config/config.h"
#include "gateway/ipc/presence.h"

/* The first member of the program that runs the gateway. */
struct gateway_host {
    /* These two run in a worker. `close` follows every `open`, failed or not. */
    enum nfcgw_status (*open)(struct gateway_host *host, const struct config_reader *settings,
                              struct nfcgw_reader **reader, struct nfcgw_error *error);
    void (*close)(struct gateway_host *host);
    /* Something is amiss that is no event. */
    void (*warn)(struct gateway_host *host, const char *text);
};

struct worker_config {
    struct gateway_host *host;
    const struct config_reader *settings;
    uint32_t debounce_ms;
    bool first;                /* the reader has not been up before */
    struct presence announced; /* and not yet gone */
};

/* Returns the worker's pid and sets `*channel`, or returns -1 and leaves errno. */
pid_t worker_spawn(const struct worker_config *config, int *channel);

#endif
