/* The supervisor's side of one reader: its worker, and what must outlast that worker. */
#ifndef GATEWAY_SUPERVISOR_SUPERVISED_READER_H
#define GATEWAY_SUPERVISOR_SUPERVISED_READER_H

#include "gateway/ipc/channel.h"
#include "gateway/supervisor/jobs.h"
#include "gateway/worker/worker.h"

enum post_state {
    POST_STARTING, /* neither up nor down yet */
    POST_UP,
    POST_DOWN,
};

struct post {
    struct gateway *gateway;
    struct worker_brief brief;
    enum post_state state;
    struct nfcgw_error cause; /* while down */

    pid_t pid; /* 0 between workers */
    int channel;
    struct event *listening; /* to the channel, for a limited time */
    struct event *restart;
    bool worker_gave_cause;
    nfcgw_time up_since;
    uint32_t back_off_ms;

    cJSON *details; /* of the last reader-up */
    struct job_slot jobs[JOBS_MAX];
};

struct gateway {
    struct gateway_host *host;
    struct event_base *base;
    struct gateway_sink *sinks;
    struct post *posts;
    size_t post_count, posts_size;
    struct event *triggers[5]; /* four signals and the output pipe */
    bool stopping;
    struct nfcgw_error failure;
    char text[MESSAGE_TEXT_MAX + 1]; /* of the message at hand */
};

/* False when out of memory. Call post_free either way. */
bool post_init(struct post *post, struct gateway *gateway, const struct config_reader *settings,
               uint32_t debounce_ms);
void post_free(struct post *post);
void post_start(struct post *post);
/* If the worker has ended, takes its last words and plans the next one. */
void post_reap(struct post *post);

/* Asks the worker to end, and later waits for that, by force after `until`. */
void post_dismiss(struct post *post);
void post_await_end(struct post *post, nfcgw_time until);

/* Takes over `details`. `tag` is NULL for a reader event. */
void gateway_publish(struct gateway *gateway, struct gateway_event event,
                     const struct nfcgw_tag *tag, cJSON *details);

#endif
