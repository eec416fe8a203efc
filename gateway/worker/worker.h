/* A worker process opens one reader, may block on it, and exits when the reader fails. */
#ifndef GATEWAY_WORKER_WORKER_H
#define GATEWAY_WORKER_WORKER_H

#include <sys/types.h>

#include "core/config/config.h"
#include "gateway/ipc/presence.h"

/* Callbacks into the program that runs the gateway, which embeds this as its first member. */
struct gateway_host {
    /* These two run in a worker. `close` follows every `open`, failed or not. */
    enum nfcgw_status (*open)(struct gateway_host *host, const struct config_reader *settings,
                              struct nfcgw_reader **reader, struct nfcgw_error *error);
    void (*close)(struct gateway_host *host);
    /* Runs in the supervisor, to log a problem that is not an event. */
    void (*warn)(struct gateway_host *host, const char *text);
    /* Runs in the supervisor after SIGCHLD, for the host's own children. */
    void (*reap)(struct gateway_host *host);
    /* Runs in the supervisor of a service: see gateway_reload. */
    enum nfcgw_status (*reload)(struct gateway_host *host, struct nfcgw_error *warning,
                                struct nfcgw_error *error);
};

struct worker_config {
    struct gateway_host *host;
    const struct config_reader *settings;
    uint32_t debounce_ms;
    bool first;                /* the reader has not been up before */
    struct presence announced; /* the tags that workers have seen, and not yet reported gone */
};

/* Call in the child of child_fork. */
_Noreturn void worker_main(const struct worker_config *config);

#endif
