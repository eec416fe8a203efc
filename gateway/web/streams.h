/* The clients of /api/events, and the results of recent hooks. */
#ifndef GATEWAY_WEB_STREAMS_H
#define GATEWAY_WEB_STREAMS_H

#include "gateway/hooks/hooks.h"
#include "gateway/supervisor/gateway.h"

enum {
    STREAMS_MAX = 16,
    STREAM_BACKLOG_MAX = 2 * 1024 * 1024, /* unread bytes. The whole history fits */
    STREAM_PING_SECONDS = 15,
};

struct evhttp_connection;
struct evhttp_request;
struct streams;

/* Returns NULL when out of memory. */
struct streams *streams_new(struct gateway *gateway, struct hooks *hooks);
/* Every stream must have been forgotten. Accepts NULL. */
void streams_free(struct streams *streams);

/* Answers with a stream. `last_id` is "RUN:SEQ" or NULL. After a failure nothing has been sent. */
enum nfcgw_status streams_open(struct streams *streams, struct evhttp_request *request,
                               const char *last_id, struct nfcgw_error *error);
/* For a connection that is being closed. It need not have a stream. */
void streams_forget(struct streams *streams, const struct evhttp_connection *connection);

/* Adds what the hook of an event did to the list `*results`, if that is known. */
void streams_add_hook_result(const struct streams *streams, uint64_t seq, cJSON **results);

#endif
