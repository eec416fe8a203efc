/* The supervisor's state, private to this folder: a record for each reader, and the gateway. */
#ifndef GATEWAY_SUPERVISOR_SUPERVISED_READER_H
#define GATEWAY_SUPERVISOR_SUPERVISED_READER_H

#include "base/clock.h"
#include "gateway/supervisor/gateway.h"
#include "gateway/supervisor/history.h"
#include "gateway/supervisor/jobs.h"

/* Why a reader's worker has been told to end, while the gateway goes on. */
enum reader_ending {
    ENDING_NONE,
    ENDING_CHANGED,
    ENDING_REMOVED,
};

/* What the supervisor keeps about an announced tag. */
struct tag_record {
    /* Its `tag` event's details, as text: every new worker would inherit a larger cJSON tree. */
    char *contents; /* NULL when memory ran out */
    struct timestamp time;
    cJSON *entry; /* the tag library's entry, if that has changed since the event */
};

struct supervised_reader {
    struct gateway *gateway;
    struct config_reader settings;
    struct worker_config config; /* points to `settings` */
    enum reader_state state;
    struct nfcgw_error cause; /* while down */

    pid_t pid; /* 0 between workers */
    int channel;
    /* One for each job, in memory shared with the worker: the channel could not hold them all. */
    struct request_body *bodies; /* mapped while the channel is open */
    struct event *channel_event; /* its timeout is the watchdog */
    struct event *restart;       /* for a worker that is ending: its deadline */
    enum reader_ending ending;
    bool start_due;     /* a worker starts once no other is ending */
    bool must_be_valid; /* a wrong setting at the first attempt to open it stops the gateway */
    bool down_reported; /* the current worker's failure has been handled */
    nfcgw_time opened_at, up_since;
    uint32_t back_off_ms;

    cJSON *details; /* the device and model from the last reader-up event */
    struct tag_record records[PRESENCE_MAX]; /* for each of config.announced.tags */
    struct job_slot jobs[JOBS_MAX];
    struct reader_counters counters;
};

struct gateway {
    struct gateway_host *host;
    struct event_base *base;
    struct gateway_sink *sinks;
    char library[PATH_MAX];
    char id[MQTT_ID_MAX + 1];
    char run[RUN_ID_LENGTH + 1];
    uint64_t seq; /* of the last event */
    nfcgw_time started_at;
    struct history history;
    struct supervised_reader **readers;
    size_t reader_count;
    uint32_t debounce_ms;
    struct event *advance; /* calls reader_set_advance */
    struct notifier *notifier;
    struct event *triggers[5]; /* four signals and the output pipe */
    bool stopping;
    struct nfcgw_error failure;
    char text[MESSAGE_TEXT_MAX + 1]; /* the text of the message being handled */
};

/* Copies `settings`. Returns NULL when out of memory. */
struct supervised_reader *supervised_reader_new(struct gateway *gateway,
                                                const struct config_reader *settings);
void supervised_reader_free(struct supervised_reader *reader);
void supervised_reader_start(struct supervised_reader *reader);
/* If the worker has exited, handles its remaining messages and schedules a restart. */
void supervised_reader_reap(struct supervised_reader *reader);

/* One reader of the result of `readers`, without the members that are the gateway's. */
cJSON *supervised_reader_report(const struct supervised_reader *reader);

void supervised_reader_retry(struct supervised_reader *reader);
void supervised_reader_send_debounce(struct supervised_reader *reader);

/* Takes new settings, and tells the worker to end if they concern it. */
void supervised_reader_update(struct supervised_reader *reader,
                              const struct config_reader *settings);
void supervised_reader_remove(struct supervised_reader *reader);
/* For a reader that is ending and has no worker left: sends its events, and fails its jobs. */
void supervised_reader_finish_ending(struct supervised_reader *reader);
/* Finishes with the readers whose workers have ended, and starts those that are due. */
void reader_set_advance(struct gateway *gateway);

/* Sends every worker SIGTERM, waits for them, and kills those that take too long. */
void supervised_readers_end(struct gateway *gateway);

/* From reader_events.c. */
void tag_record_free(const struct tag_record *record);
/* Publishes `reader-up` or `reader-down`, and frees `details`. */
void reader_events_state(struct supervised_reader *reader, enum event_kind kind, cJSON *details);
/* Handles a worker's MESSAGE_READING, MESSAGE_TAG or MESSAGE_GONE. */
void reader_events_tag(struct supervised_reader *reader, const struct message *message,
                       const char *text);
/*
 * Reports the tags that the worker was still reading, by UID alone. Such a tag may be what crashed
 * the worker, so it is marked as announced, and the next worker does not read it again.
 */
void reader_events_unread(struct supervised_reader *reader);
/* Publishes `tag-gone` for each tag on the reader. */
void reader_events_all_gone(struct supervised_reader *reader);

/* From identity.c. */
void gateway_new_run(struct gateway *gateway);

#endif
