#include "gateway/web/web.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "gateway/web/clients.h"
#include "gateway/web/page_files.h"
#include "gateway/web/reply.h"

struct web {
    struct api *api;
    struct clients *clients;
    struct web_settings settings;
    bool listening;
    union endpoint bound;
};

static const struct page_file *find_file(const char *path)
{
    if (strcmp(path, "/") == 0)
        path = "/index.html";
    for (const struct page_file *file = page_files; file->name != NULL; file++)
        if (path[0] == '/' && strcmp(path + 1, file->name) == 0)
            return file;
    return NULL;
}

static void route(const struct web *web, struct evhttp_request *request, const char *path)
{
    const struct access *access = &web->settings.access;
    const struct page_file *file = find_file(path);
    const enum evhttp_cmd_type method = evhttp_request_get_command(request);

    if (file != NULL) {
        if (method == EVHTTP_REQ_GET || method == EVHTTP_REQ_HEAD)
            reply_bytes(request, HTTP_OK, file->type, file->bytes, file->length);
        else
            reply_wrong_method(request, "GET, HEAD");
    } else if (strcmp(path, "/api/login") == 0) {
        if (method == EVHTTP_REQ_POST)
            access_login(access, request);
        else
            reply_wrong_method(request, "POST");
    } else if (access_check_client(access, request)) {
        api_handle(web->api, request, access->token.set);
    }
}

static void on_request(struct evhttp_request *request, void *context)
{
    const struct web *web = context;
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));

    /* evhttp would take the body of a HEAD or an unknown method for the next request. */
    if ((evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_POST)) == 0)
        reply_add_header(request, "Connection", "close");

    if (!reply_add_policy(request))
        reply_json(request, NULL);
    else if (path == NULL || evhttp_request_get_command(request) == EVHTTP_REQ_CONNECT)
        reply_error(request, HTTP_BADREQUEST, NFCGW_ERR_USAGE, "the request has no path");
    else if (access_check_site(&web->settings.access, request))
        route(web, request, path);
}

static void on_close(struct evhttp_connection *connection, void *context)
{
    const struct web *web = context;

    api_connection_closed(web->api, connection);
}

struct web *web_new(const struct api_sources *sources)
{
    struct web *web = calloc(1, sizeof(*web));

    if (web == NULL)
        return NULL;
    web->clients =
        clients_new(sources->gateway, (struct clients_handler){on_request, on_close, web});
    if (web->clients != NULL)
        web->api = api_new(sources);
    if (web->api != NULL)
        return web;
    web_free(web);
    return NULL;
}

void web_free(struct web *web)
{
    if (web == NULL)
        return;
    clients_free(web->clients);
    api_free(web->api);
    free(web);
}

static enum nfcgw_status check_exposure(const struct web_settings *settings,
                                        struct nfcgw_error *error)
{
    const struct token *token = &settings->access.token;
    const bool loopback = endpoint_is_loopback(&settings->endpoint);

    if (!loopback && !token->set)
        return FAIL(error, NFCGW_ERR_INPUT,
                    "%s is not a loopback address, so the page needs token or token_file in [web]",
                    endpoint_format(&settings->endpoint).text);
    if (token->weak && (!loopback || settings->access.hosts[0] != '\0'))
        return FAIL(error, NFCGW_ERR_INPUT,
                    "the token is too weak for a page that other machines reach: it needs %d "
                    "characters, %d of them different; " TOKEN_ADVICE,
                    TOKEN_STRONG_LENGTH, TOKEN_STRONG_VARIETY);
    return NFCGW_OK;
}

static enum nfcgw_status bind_to(struct web *web, const union endpoint *endpoint,
                                 struct nfcgw_error *error)
{
    int fd = -1;

    TRY(endpoint_listen(endpoint, &fd, error));
    web->bound = endpoint_of_socket(fd);
    web->listening = clients_listen(web->clients, fd);
    return web->listening ? NFCGW_OK : FAIL_MEMORY(error);
}

static enum nfcgw_status move_to(struct web *web, const union endpoint *endpoint,
                                 struct nfcgw_error *error)
{
    const union endpoint old = web->bound;

    if (!web->listening || endpoint_port(endpoint) != endpoint_port(&old))
        return bind_to(web, endpoint, error);

    /* 0.0.0.0 and 127.0.0.1 cannot share a port, so the old socket has to go first. */
    clients_listen(web->clients, -1);
    web->listening = false;

    const enum nfcgw_status status = bind_to(web, endpoint, error);
    if (status != NFCGW_OK && bind_to(web, &old, NULL) != NFCGW_OK)
        error_append(error, "; the old address is lost too, until the next reload");
    return status;
}

enum nfcgw_status web_listen(struct web *web, const struct web_settings *settings,
                             struct nfcgw_error *error)
{
    const struct web_settings *old = &web->settings;
    const bool moves = !web->listening ||
                       !endpoint_same_host(&settings->endpoint, &old->endpoint) ||
                       endpoint_port(&settings->endpoint) != endpoint_port(&old->endpoint);

    TRY(check_exposure(settings, error));
    if (moves)
        TRY(move_to(web, &settings->endpoint, error));
    if (moves || strcmp(settings->access.token.cookie, old->access.token.cookie) != 0 ||
        strcmp(settings->access.hosts, old->access.hosts) != 0)
        clients_drop_all(web->clients);
    web->settings = *settings;
    return NFCGW_OK;
}

void web_close(struct web *web)
{
    clients_listen(web->clients, -1);
    clients_drop_all(web->clients);
    web->listening = false;
}

union endpoint web_endpoint(const struct web *web)
{
    return web->bound;
}
