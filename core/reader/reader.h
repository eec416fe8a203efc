/* An open reader, and waiting for tags on it. */
#ifndef CORE_READER_READER_H
#define CORE_READER_READER_H

#include "core/driver/field.h"
#include "core/driver/options.h"
#include "core/driver/support.h"

struct auth_entry;

struct nfcgw_event {
    enum nfcgw_event_kind kind;
    struct nfcgw_tag tag;
    bool at_start;
};

/* The state of nfcgw_wait_event. */
struct reader_events {
    bool started;
    nfcgw_time start_end;       /* a tag that is seen by then was there from the start */
    struct nfcgw_tags resting;  /* those of the first call, until all are reported */
    struct nfcgw_tags reported; /* their last event was an arrival */
    struct nfcgw_event last;
};

/* Lets the owner of a reader do other work between the commands of a long read or write. */
struct job_hook {
    /* Must not use the reader. It may raise the cancel flag. True asks for `use_reader`. */
    bool (*poll)(struct job_hook *hook);
    /* May read any tag but `busy`. It is called only where that cannot disturb the job. */
    void (*use_reader)(struct job_hook *hook, const struct nfcgw_uid *busy);
};

struct nfcgw_reader {
    const struct nfcgw_driver *driver;
    struct nfcgw_driver upgraded; /* what `driver` points to if it was built for an older ABI */
    struct nfcgw_device *device;
    struct nfcgw_options options;
    struct nfcgw_field field;
    struct reader_events events;
    char path[NFCGW_NAME_MAX];
    nfcgw_time opened_at;
    bool used;                 /* false while the tags that `open` found are still up to date */
    struct job_hook *job_hook; /* may be NULL */
    enum nfcgw_password_use carried; /* what the driver's carry_password was last set to */
    struct auth_entry *auth_history; /* the passwords that tags have rejected */
    size_t auth_history_count, auth_history_capacity;
};

/*
 * Makes reader_watch return early while `fd` is readable; -1 undoes that. Whoever raises the cancel
 * flag must then make `fd` readable too.
 */
void reader_set_wake_fd(struct nfcgw_reader *reader, int fd);
/* Lets the driver watch the field until something changes, or at most until `until`. */
enum nfcgw_status reader_watch(struct nfcgw_reader *reader, nfcgw_time until,
                               struct nfcgw_error *error);
/* Brings the list of present tags up to date. It may discard queued arrivals and departures. */
enum nfcgw_status reader_refresh(struct nfcgw_reader *reader, struct nfcgw_error *error);
/* Whether the tag has this UID and pad. An empty UID and NFCGW_PAD_NONE match any. */
bool tag_is_chosen(const struct nfcgw_tag *tag, const struct nfcgw_uid *uid, enum nfcgw_pad pad);
/* Gives `wanted`. If that is NULL, waits for exactly one tag that matches the options. */
enum nfcgw_status reader_one_tag(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                                 struct nfcgw_tag *tag, struct nfcgw_error *error);
/*
 * The steps of reader_one_tag, for a caller that has its own loop. They neither wait nor discard
 * queued changes. reader_list_chosen returns false when no tag matches.
 */
bool reader_list_chosen(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                        enum nfcgw_pad pad, struct nfcgw_tags *tags);
enum nfcgw_status reader_check_one(const struct nfcgw_tags *tags, struct nfcgw_error *error);
enum nfcgw_status reader_fail_no_tag(const struct nfcgw_reader *reader, uint32_t wait_ms,
                                     struct nfcgw_error *error);
const char *reader_name(const struct nfcgw_reader *reader);

/* The names that nfcgw_color_parse accepts. NULL after the last. */
const char *color_name_at(size_t index);

#endif
