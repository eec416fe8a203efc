/* The supervisor's side of one reader: its worker, and what must outlast that worker. */
#ifndef GATEWAY_SUPERVISOR_SUPERVISED_READER_H
#define GATEWAY_SUPERVISOR_SUPERVISED_READER_H

#include "gateway/ipc/channel.h"
#include "gateway/supervisor/jobs.h"
#include "gateway/worker/worker.h"

enum reader_state {
    READER_STARTING, /* neither up nor down yet */
    READER_UP,
    READER_DOWN,
};

struct supervised_reader {
    struct gateway *gateway;
    struct worker_config config;
    enum reader_state state;
    struct nfcgw_error cause; /* while down */

    pid_t pid; /* 0 between workers */
    int channel;
    struct event *channel_event; /* to the channel, for a limited time */
    struct event *restart;
    bool down_reported;
    nfcgw_time up_since;
    uint32_t back_off_ms;

    cJSON *details; /* of the last reader-up */
    struct job_slot jobs[JOBS_MAX];
};

/* False when out of memory. Call post_free either way. */
bool supervised_reader_init(struct supervised_reader *reader, struct gateway *gateway,
                            const struct config_reader *settings, uint32_t debounce_ms);
void supervised_reader_free(struct supervised_reader *reader);
void supervised_reader_start(struct supervised_reader *reader);
/* If the worker has ended, takes its last words and plans the next one. */
void supervised_reader_reap(struct supervised_reader *reader);

/* Asks the worker to end, and later waits for that, by force after `until`. */
void supervised_reader_terminate(struct supervised_reader *reader);
void supervised_reader_wait(struct supervised_reader *reader, nfcgw_time until);

#endif
