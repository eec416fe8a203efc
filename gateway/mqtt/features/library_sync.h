/*
 * The process that keeps the tag library and the broker's records alike. It does all the parsing
 * and disk work, so that neither a large library nor a flood of messages delays the supervisor.
 */
#ifndef GATEWAY_MQTT_FEATURES_LIBRARY_SYNC_H
#define GATEWAY_MQTT_FEATURES_LIBRARY_SYNC_H

#include "core/library/record.h"

enum sync_kind {
    /* To the process. */
    SYNC_CONNECTED, /* a new subscription: the broker's retained records follow */
    SYNC_RETAINED,  /* `uid`, `text`: a record that the broker had stored */
    SYNC_LIVE,      /* `uid`, `text`: a record that someone has just published */
    SYNC_SENT,      /* every SYNC_PUBLISH so far has gone to the broker */
    /* From the process. */
    SYNC_PUBLISH, /* `uid`, `text` */
    SYNC_WARNING, /* `text` */
};

/* It is sent without the unused part of `text`, which has no NUL at its end. */
struct sync_packet {
    enum sync_kind kind;
    struct nfcgw_uid uid;
    size_t length;
    char text[RECORD_TEXT_MAX + 1];
};

#define SYNC_HEADER_SIZE offsetof(struct sync_packet, text)

/* Runs until CHILD_CHANNEL closes. With `limit` UIDs, it takes no new one from the broker. */
void library_sync_run(const char *folder, size_t limit);

#endif
