#include "gateway/web/api.h"

#include <event2/buffer.h>
#include <event2/keyvalq_struct.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "gateway/web/library_watch.h"
#include "gateway/web/routes/routes.h"
#include "gateway/web/streams.h"

enum {
    PARAMS_MAX = 3,
};

struct route {
    const char *path;
    route_fn *run;
    /* It takes GET. If false (the default), it takes only a POST of JSON, with the token. */
    bool read_only;
    bool needs_library;
    enum method method; /* for route_library */
    const char *params[PARAMS_MAX];
};

/* clang-format off */
static const struct route routes[] = {
    {.path = "/api/status", .run = route_status, .read_only = true},
    {.path = "/api/readers", .run = route_readers, .read_only = true},
    {.path = "/api/events", .run = route_events, .read_only = true, .params = {"after"}},
    {.path = "/api/activity", .run = route_activity, .read_only = true,
     .params = {"limit", "reader"}},
    {.path = "/api/library", .run = route_library, .read_only = true, .needs_library = true,
     .method = METHOD_LIBRARY_LIST, .params = {"word", "missing", "after"}},
    {.path = "/api/library.csv", .run = route_csv, .read_only = true, .needs_library = true,
     .params = {"word", "missing"}},
    {.path = "/api/library/toy", .run = route_library, .needs_library = true,
     .method = METHOD_LIBRARY_ADD, .params = {"uid", "toy"}},
    {.path = "/api/library/label", .run = route_library, .needs_library = true,
     .method = METHOD_LIBRARY_LABEL, .params = {"uid", "label"}},
    {.path = "/api/catalogue", .run = route_catalogue, .read_only = true},
    {.path = "/api/tag", .run = route_tag, .read_only = true, .params = {"uid", "source"}},
    {.path = "/api/tag/download", .run = route_download, .read_only = true,
     .params = {"uid", "source", "format"}},
    {.path = "/metrics", .run = route_metrics, .read_only = true},
};
/* clang-format on */

static const struct route *find_route(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        if (strcmp(path, routes[i].path) == 0)
            return &routes[i];
    return NULL;
}

static bool is_json(struct evhttp_request *request)
{
    static const char json[] = "application/json";
    const char *type = request_header(request, "Content-Type");

    return strcspn(type, "; ") == strlen(json) && strncasecmp(type, json, strlen(json)) == 0;
}

/* Replies and returns true if the route does not take this request. */
static bool refuse(const struct api *api, const struct route *route, struct evhttp_request *request,
                   bool has_token)
{
    const enum evhttp_cmd_type method = route->read_only ? EVHTTP_REQ_GET : EVHTTP_REQ_POST;

    if (evhttp_request_get_command(request) != method) {
        reply_wrong_method(request, route->read_only ? "GET" : "POST");
    } else if (!route->read_only && !has_token) {
        reply_error(request, HTTP_CODE_FORBIDDEN, NFCGW_ERR_DENIED,
                    "this page is read-only; to change anything, set token under [web]");
    } else if (!route->read_only && !is_json(request)) {
        reply_error(request, HTTP_CODE_UNSUPPORTED_TYPE, NFCGW_ERR_USAGE,
                    "the Content-Type must be application/json");
    } else if (route->needs_library && gateway_library(api->sources.gateway) == NULL) {
        reply_error(request, HTTP_CODE_CONFLICT, NFCGW_ERR_USAGE, "the tag library is turned off");
    } else {
        return false;
    }
    return true;
}

/* A query has only text. A value that does not convert stays text, and its route refuses it. */
static cJSON *query_value(const char *name, const char *text)
{
    if (strcmp(name, "missing") == 0 && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0))
        return cJSON_CreateBool(text[0] == 't');
    if (strcmp(name, "limit") == 0 && text[0] != '\0' && text[strspn(text, "0123456789")] == '\0')
        return cJSON_CreateNumber(strtod(text, NULL));
    return cJSON_CreateString(text);
}

static enum nfcgw_status parse_query(struct api_call *call, struct nfcgw_error *error)
{
    const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(call->http));
    struct evkeyvalq pairs;
    bool oom = false;

    if ((query != NULL && strstr(query, "%00") != NULL) ||
        evhttp_parse_query_str(query, &pairs) != 0)
        return FAIL(error, NFCGW_ERR_USAGE, "the query must be NAME=VALUE&..., without a NUL");
    call->params = cJSON_CreateObject();
    for (const struct evkeyval *pair = pairs.tqh_first; pair != NULL; pair = pair->next.tqe_next) {
        cJSON *value = query_value(pair->key, pair->value);

        if (!cJSON_AddItemToObject(call->params, pair->key, value)) {
            cJSON_Delete(value);
            oom = true;
        }
    }
    evhttp_clear_headers(&pairs);
    return oom || call->params == NULL ? FAIL_MEMORY(error) : NFCGW_OK;
}

static enum nfcgw_status parse_body(struct api_call *call, struct nfcgw_error *error)
{
    struct evbuffer *body = evhttp_request_get_input_buffer(call->http);
    const char *text = (const char *)evbuffer_pullup(body, -1);
    bool oom = false;

    if (text != NULL) {
        struct json_span span = {text, text + evbuffer_get_length(body)};

        if (json_scan_validate(&span) && !json_scan_has_nul(span))
            call->params = json_parse(span.start, json_span_length(span), NULL, &oom);
    }
    if (oom)
        return FAIL_MEMORY(error);
    if (!cJSON_IsObject(call->params))
        return FAIL(error, NFCGW_ERR_USAGE, "the body must be one JSON object, without a NUL");
    return NFCGW_OK;
}

static bool takes_param(const struct route *route, const char *name)
{
    for (size_t i = 0; i < PARAMS_MAX && route->params[i] != NULL; i++)
        if (strcmp(name, route->params[i]) == 0)
            return true;
    return false;
}

static enum nfcgw_status run_route(const struct route *route, struct api_call *call,
                                   struct nfcgw_error *error)
{
    const cJSON *param = NULL;

    TRY(route->read_only ? parse_query(call, error) : parse_body(call, error));
    cJSON_ArrayForEach (param, call->params) {
        if (!takes_param(route, param->string))
            return FAIL(error, NFCGW_ERR_USAGE, "%s takes no \"%.40s\"", route->path,
                        param->string);
        if (cJSON_GetObjectItemCaseSensitive(call->params, param->string) != param)
            return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is given twice", param->string);
    }
    return route->run(call, error);
}

void api_handle(struct api *api, struct evhttp_request *request, bool has_token)
{
    const struct route *route =
        find_route(evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request)));
    struct nfcgw_error error = {0};

    if (route == NULL) {
        reply_error(request, HTTP_NOTFOUND, NFCGW_ERR_USAGE, "there is no such route");
        return;
    }
    if (refuse(api, route, request, has_token))
        return;

    struct api_call *call = calloc(1, sizeof(*call));
    if (call == NULL) {
        reply_json(request, NULL);
        return;
    }
    call->api = api;
    call->http = request;
    call->connection = evhttp_request_get_connection(request);
    call->has_token = has_token;
    call->request.method = route->method;
    call->references = 1;
    if (run_route(route, call, &error) != NFCGW_OK) {
        reply_failure(request, &error);
        api_call_end_wait(call);
    }
    api_call_release(call);
}

void api_connection_closed(struct api *api, const struct evhttp_connection *connection)
{
    struct api_call *call = api_call_waiting_on(api, connection);

    if (call != NULL)
        api_call_abandon(call);
    streams_forget(api->streams, connection);
    for (size_t i = 0; i < API_EXPORTS_MAX; i++)
        if (api->exports[i] == connection)
            api->exports[i] = NULL;
}

static bool open_library(struct api *api)
{
    struct library_queue *const queues[] = {&api->listings, &api->changes, &api->lookups};

    for (size_t i = 0; i < COUNT_OF(queues); i++)
        if (library_queue_init(queues[i], api->sources.gateway, NULL) != NFCGW_OK)
            return false;
    if (gateway_library(api->sources.gateway) == NULL)
        return true;
    api->watch = library_watch_new(&api->changes);
    return api->watch != NULL;
}

struct api *api_new(const struct api_sources *sources)
{
    struct api *api = calloc(1, sizeof(*api));

    if (api == NULL)
        return NULL;
    api->sources = *sources;
    api->streams = streams_new(sources->gateway, sources->hooks);
    if (api->streams != NULL && open_library(api))
        return api;
    api_free(api);
    return NULL;
}

void api_free(struct api *api)
{
    if (api == NULL)
        return;
    library_watch_free(api->watch);
    library_queue_close(&api->listings);
    library_queue_close(&api->changes);
    library_queue_close(&api->lookups);
    streams_free(api->streams);
    free(api);
}
