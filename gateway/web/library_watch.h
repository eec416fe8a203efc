/* Updates the tags on the readers when another process changes the tag library. */
#ifndef GATEWAY_WEB_LIBRARY_WATCH_H
#define GATEWAY_WEB_LIBRARY_WATCH_H

#include "gateway/socket/library_queue.h"

struct library_watch;

/* The tag library must be on, but its folder may be missing. Returns NULL when out of memory. */
struct library_watch *library_watch_new(struct library_queue *queue);
/* Call it before library_queue_close. Accepts NULL. */
void library_watch_free(struct library_watch *watch);

#endif
