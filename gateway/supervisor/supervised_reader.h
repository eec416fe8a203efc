/* The supervisor's record of one reader: its worker, and the state that outlives a worker. */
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
    struct event *channel_event; /* its timeout is the watchdog */
    struct event *restart;
    bool down_reported;
    nfcgw_time up_since;
    uint32_t back_off_ms;

    cJSON *details; /* of the last reader-up */
    struct job_slot jobs[JOBS_MAX];
};

/* Returns false when out of memory. Call supervised_reader_free either way. */
bool supervised_reader_init(struct supervised_reader *reader, struct gateway *gateway,
                            const struct config_reader *settings, uint32_t debounce_ms);
void supervised_reader_free(struct supervised_reader *reader);
void supervised_reader_start(struct supervised_reader *reader);
/* If the worker has exited, handles its remaining messages and schedules a restart. */
void supervised_reader_reap(struct supervised_reader *reader);

/* The first sends SIGTERM. The second waits for the exit, and sends SIGKILL after `until`. */
void supervised_reader_terminate(struct supervised_reader *reader);
void supervised_reader_wait(struct supervised_reader *reader, nfcgw_time until);

#endif
