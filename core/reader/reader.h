/* An open reader, and waiting for tags on it. */
#ifndef CORE_READER_READER_H
#define CORE_READER_READER_H

#include "core/driver/field.h"
#include "core/driver/options.h"
#include "core/driver/support.h"

struct auth_entry;

struct nfcgw_reader {
    const struct nfcgw_driver *driver;
    struct nfcgw_driver upgraded; /* what `driver` points to if it was built for an older ABI */
    struct nfcgw_device *device;
    struct nfcgw_options options;
    struct nfcgw_field field;
    char path[NFCGW_NAME_MAX];
    nfcgw_time opened_at;
    bool used; /* false while the tags that `open` found are still up to date */
    struct auth_entry *auth_history; /* the passwords that tags have rejected */
    size_t auth_history_count, auth_history_capacity;
};

/* Lets the driver watch the field until something changes, or at most until `until`. */
enum nfcgw_status reader_watch(struct nfcgw_reader *reader, nfcgw_time until,
                               struct nfcgw_error *error);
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

#endif
