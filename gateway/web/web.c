#include "gateway/web/web.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "gateway/web/page_files.h"
#include "gateway/web/reply.h"

struct web {
    struct evhttp *http;
    struct api *api;
};

static void on_close(struct evhttp_connection *connection, void *context)
{
    const struct web *web = context;

    api_connection_closed(web->api, connection);
}

static void on_request(struct evhttp_request *request, void *context)
{
    struct web *web = context;
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));

    evhttp_connection_set_closecb(evhttp_request_get_connection(request), on_close, web);
    if (path == NULL || path[0] != '/' || path[1] == '\0')
        path = "/index.html";
    for (const struct page_file *file = page_files; file->name != NULL; file++) {
        if (strcmp(path + 1, file->name) == 0) {
            reply_bytes(request, HTTP_OK, file->type, file->bytes, file->length);
            return;
        }
    }
    api_handle(web->api, request, false);
}

enum nfcgw_status web_start(struct web **web, const struct api_sources *sources, uint16_t port,
                            struct nfcgw_error *error)
{
    struct web *created = calloc(1, sizeof(*created));

    *web = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    created->http = evhttp_new(gateway_base(sources->gateway));
    created->api = api_new(sources);
    if (created->http == NULL || created->api == NULL)
        return FAIL_MEMORY(error);
    evhttp_set_gencb(created->http, on_request, created);
    if (evhttp_bind_socket(created->http, "127.0.0.1", port) != 0)
        return FAIL(error, NFCGW_ERR_BUSY, "port %u: %s", port, strerror(errno));
    return NFCGW_OK;
}

void web_stop(struct web *web)
{
    if (web == NULL)
        return;
    if (web->http != NULL)
        evhttp_free(web->http);
    api_free(web->api);
    free(web);
}
