/* The tags on a reader, and a queue of their arrivals and departures. */
#ifndef CORE_DRIVER_FIELD_H
#define CORE_DRIVER_FIELD_H

#include "nfcgw_driver.h"

enum {
    FIELD_CHANGES_MAX = 128,
};

struct field_change {
    struct nfcgw_tag tag;
    bool arrived;
    nfcgw_time time;
};

struct nfcgw_field {
    struct nfcgw_tags present;
    struct field_change changes[FIELD_CHANGES_MAX]; /* a ring that overwrites the oldest */
    size_t oldest, change_count;
    bool may_be_asleep; /* set by the driver, and cleared once a tag has arrived */
    bool has_wake_fd;
    int wake_fd; /* borrowed; see nfcgw_device_wake_fd */
};

/* Takes the oldest change from the queue. False when the queue is empty. */
bool field_next_change(struct nfcgw_field *field, struct field_change *change);
/* Whether the tag's departure is in the queue. */
bool field_has_departure(const struct nfcgw_field *field, const struct nfcgw_tag *tag);
/* Adds to the message that the reader may be asleep, with the hint to restart it. */
void field_append_sleep_advice(struct nfcgw_error *error);

#endif
