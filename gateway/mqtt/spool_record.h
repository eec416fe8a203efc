/* The lines of a spool's segment. */
#ifndef GATEWAY_MQTT_SPOOL_RECORD_H
#define GATEWAY_MQTT_SPOOL_RECORD_H

#include <stdio.h>

#include "nfcgw_driver.h"

#define SPOOL_MAGIC  "nfcgw-spool "
#define SPOOL_HEADER SPOOL_MAGIC "1\n"

enum record_kind {
    RECORD_EVENT = 'E',
    RECORD_SCAN = 'S', /* an event that also goes to the scan topic */
    RECORD_DONE = 'D', /* all events with a lower number are done */
};

struct spool_record {
    enum record_kind kind;
    uint64_t number;
    const char *reader, *line; /* not in RECORD_DONE */
};

/* A consumer of records embeds this as its first member. */
struct spool_reader {
    void (*take)(struct spool_reader *reader, const struct spool_record *record);
};

/* The line, with its newline. The caller frees it. NULL when out of memory. */
char *spool_record_format(const struct spool_record *record);
/* Skips and counts damaged lines. Returns false for a segment of a later version. */
bool spool_records_read(FILE *segment, struct spool_reader *reader, size_t *damaged);

#endif
