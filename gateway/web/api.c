#include "gateway/web/api.h"

#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "gateway/web/reply.h"

struct api {
    struct api_sources sources;
};

struct api *api_new(const struct api_sources *sources)
{
    struct api *api = malloc(sizeof(*api));

    if (api != NULL)
        api->sources = *sources;
    return api;
}

void api_free(struct api *api)
{
    free(api);
}

void api_handle(struct api *api, struct evhttp_request *request, bool has_token)
{
    if (strcmp(evhttp_request_get_uri(request), "/api/status") != 0) {
        reply_error(request, HTTP_NOTFOUND, NFCGW_ERR_USAGE, "there is no such route");
        return;
    }

    cJSON *status = server_status(api->sources.server);
    json_add_bool(&status, "may_change", has_token);
    reply_json(request, status);
}

void api_connection_closed(struct api *api, const struct evhttp_connection *connection)
{
    (void)api, (void)connection;
}

void api_close_streams(struct api *api)
{
    (void)api;
}
