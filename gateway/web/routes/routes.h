/* What the routes share. api.c has their table. */
#ifndef GATEWAY_WEB_ROUTES_ROUTES_H
#define GATEWAY_WEB_ROUTES_ROUTES_H

#include "gateway/socket/library_queue.h"
#include "gateway/web/api.h"
#include "gateway/web/reply.h"

enum {
    API_CALLS_MAX = 16,
    API_EXPORTS_MAX = 2,
};

struct api {
    struct api_sources sources;
    struct streams *streams;
    /* A listing reads the whole library and a change waits for its lock, so each has a queue. */
    struct library_queue listings, changes, lookups;
    struct library_watch *watch; /* NULL when the tag library is turned off */
    LIST_HEAD(, api_call) waiting;
    size_t waiting_count;
    struct evhttp_connection *exports[API_EXPORTS_MAX]; /* those that asked for the CSV last */
};

/* One request, from its parameters until its reply. */
struct api_call {
    struct job job;
    LIST_ENTRY(api_call) link;
    struct api *api;
    struct evhttp_request *http;
    struct evhttp_connection *connection;
    bool has_token;
    cJSON *params; /* an object with only the names that the route allows */

    unsigned references; /* the running route has one, and a job that waits has one */
    bool waits;
    struct library_queue *queue; /* where it waits; NULL for a reader */
    bool oom;                    /* a piece of the reply is missing */
    struct request request;      /* for a tag; for the tag library only its `method` */
};

/* Returns NFCGW_OK once it has replied or started a job. The caller replies to a failure. */
typedef enum nfcgw_status route_fn(struct api_call *call, struct nfcgw_error *error);
route_fn route_status, route_readers, route_activity, route_events, route_library, route_csv,
    route_catalogue, route_tag, route_download, route_metrics;

typedef void job_finish_fn(struct job *job, const struct nfcgw_error *error, const char *result);

/* From api_call.c. Call this before the job is started. `finish` must end the wait. */
enum nfcgw_status api_call_wait(struct api_call *call, struct library_queue *queue,
                                job_finish_fn *finish, struct nfcgw_error *error);
/* Each of these three may free the call. The first does nothing unless the call waits. */
void api_call_end_wait(struct api_call *call);
void api_call_release(struct api_call *call);
void api_call_abandon(struct api_call *call);
/* NULL when no call of that connection waits. */
struct api_call *api_call_waiting_on(const struct api *api,
                                     const struct evhttp_connection *connection);

/* For struct library_reading: collects the pieces as the body of the reply. */
void api_call_receive(struct job *job, const char *piece);
/* Replies with the error, or else with those pieces and then `rest`, and ends the wait. */
void api_call_finish(struct api_call *call, const struct nfcgw_error *error, const char *type,
                     const char *rest);
job_finish_fn api_call_finish_json;

/* `name` must need no quoting. */
void api_call_set_file_name(const struct api_call *call, const char *name);

#endif
