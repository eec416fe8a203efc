/* The backlog's copy on disk: numbered events, appended to segment files. See docs/mqtt.md. */
#ifndef GATEWAY_MQTT_SPOOL_H
#define GATEWAY_MQTT_SPOOL_H

#include <limits.h>
#include <sys/types.h>

#include "gateway/mqtt/spool_record.h"

enum {
    SEGMENT_EVENTS = 1024,
};

struct spool {
    char path[PATH_MAX];
    struct spool_reader *reader;
    int folder; /* holds the lock; -1 when there is no spool, and every call then does nothing */
    int file;   /* the segment that is being written, or -1 */
    uint64_t segment;  /* its index */
    uint64_t next;     /* the number of the next event */
    uint64_t oldest;   /* events with a lower number are done */
    uint64_t unsynced; /* the same for those that have been synced */
    bool torn;         /* the file does not end with a newline */
    pid_t syncer;      /* 0 for none */
    size_t damaged;    /* lines that spool_open skipped */
};

/* Creates and locks the folder, and gives its records to `reader`. Always call spool_close. */
enum nfcgw_status spool_open(struct spool *spool, const char *path, struct spool_reader *reader,
                             struct nfcgw_error *error);
/* Takes the next number, even if it fails. Sets errno when it fails. */
bool spool_append(struct spool *spool, struct spool_record *event);
/* Records that all events below `oldest` are done, and deletes the segments that hold no other. */
void spool_release(struct spool *spool, uint64_t oldest);
/*
 * Deletes every segment if all events are done, and otherwise starts a sync in the background.
 * Returns true if it should be called again later.
 */
bool spool_checkpoint(struct spool *spool);
/* A last checkpoint, which waits for the disk. */
void spool_close(struct spool *spool);

#endif
