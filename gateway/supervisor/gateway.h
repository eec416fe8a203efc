/*
 * The gateway merges many readers into one stream of events. Each reader has a worker process, so
 * that it can block, hang or crash without affecting the others. The supervisor (the parent
 * process) restarts workers, and passes their events to every sink.
 */
#ifndef GATEWAY_SUPERVISOR_GATEWAY_H
#define GATEWAY_SUPERVISOR_GATEWAY_H

#include "gateway/supervisor/sinks.h"
#include "gateway/worker/worker.h"

struct gateway_settings {
    const struct config_reader *readers; /* borrowed */
    size_t reader_count;
    uint32_t debounce_ms;
    int output_pipe; /* the gateway stops when this pipe's other end is closed; -1 for none */
};

/* Call gateway_free whether or not this succeeds. */
enum nfcgw_status gateway_new(struct gateway **gateway, struct gateway_host *host,
                              const struct gateway_settings *settings, struct nfcgw_error *error);
void gateway_free(struct gateway *gateway);
struct event_base *gateway_base(const struct gateway *gateway);

/*
 * Runs until gateway_stop, SIGINT, SIGTERM or SIGHUP, then ends every worker. It fails only when a
 * reader's settings turn out to be wrong at the first attempt to open it.
 */
enum nfcgw_status gateway_run(struct gateway *gateway, struct nfcgw_error *error);

#endif
