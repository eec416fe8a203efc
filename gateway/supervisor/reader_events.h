/* Publishes a reader's events, and keeps the supervisor's list of the tags on it. */
#ifndef GATEWAY_SUPERVISOR_READER_EVENTS_H
#define GATEWAY_SUPERVISOR_READER_EVENTS_H

#include "gateway/supervisor/supervised_reader.h"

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

#endif
