#include "gateway/web/access.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/keyvalq_struct.h>
#include <stdio.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/json.h"
#include "gateway/web/origin.h"
#include "gateway/web/reply.h"

#define COOKIE_PREFIX "nfcgw-"

enum {
    COOKIE_SECONDS = 365 * 24 * 60 * 60,
};

static size_t header_count(struct evhttp_request *request, const char *name)
{
    const struct evkeyval *each = NULL;
    size_t count = 0;

    TAILQ_FOREACH (each, evhttp_request_get_input_headers(request), next)
        count += strcasecmp(each->key, name) == 0;
    return count;
}

static union endpoint local_endpoint(struct evhttp_request *request)
{
    return endpoint_of_socket(bufferevent_getfd(
        evhttp_connection_get_bufferevent(evhttp_request_get_connection(request))));
}

bool access_check_site(const struct access *access, struct evhttp_request *request)
{
    char machine[HOST_NAME_MAX + 1] = "";
    const struct own_hosts own = {local_endpoint(request), machine, access->hosts};
    const char *host = request_header(request, "Host");
    /* In "GET http://HOST/", that host overrules the header. */
    const char *target = evhttp_uri_get_host(evhttp_request_get_evhttp_uri(request));
    const size_t origins = header_count(request, "Origin");

    /* Anyone on the LAN can answer for NAME.local, so without a token that name is not safe. */
    if (access->token.set)
        gethostname(machine, sizeof(machine) - 1);

    if (header_count(request, "Host") != 1 || origins > 1)
        reply_error(request, HTTP_BADREQUEST, NFCGW_ERR_USAGE,
                    "a request has one Host header, and at most one Origin");
    else if (!host_is_ours(host, &own) || (target != NULL && !host_is_ours(target, &own)))
        reply_error(request, HTTP_CODE_FORBIDDEN, NFCGW_ERR_DENIED,
                    "the gateway does not answer to this name; add it to hosts in [web]");
    else if (origins > 0 && !origin_is_ours(request_header(request, "Origin"), host, &own))
        reply_error(request, HTTP_CODE_FORBIDDEN, NFCGW_ERR_DENIED,
                    "the request comes from another site");
    else
        return true;
    return false;
}

static const char *bearer(struct evhttp_request *request)
{
    const char *value = request_header(request, "Authorization");

    if (strncasecmp(value, "Bearer ", strlen("Bearer ")) != 0)
        return "";
    value += strcspn(value, " ");
    return value + strspn(value, " ");
}

/* A browser also sends the cookies of other gateways on this host, so each one is tried. */
static bool has_cookie(const struct token *token, struct evhttp_request *request)
{
    const char *cookie = request_header(request, "Cookie");

    while (*cookie != '\0') {
        const size_t length = strcspn(cookie, "; ");
        const size_t name = strcspn(cookie, "=; ");

        if (name < length && strncmp(cookie, COOKIE_PREFIX, strlen(COOKIE_PREFIX)) == 0 &&
            token_matches_cookie(token, cookie + name + 1, length - name - 1))
            return true;
        cookie += length + strspn(cookie + length, "; ");
    }
    return false;
}

static void refuse_token(struct evhttp_request *request)
{
    reply_add_header(request, "WWW-Authenticate", "Bearer realm=\"nfcgw\"");
    reply_error(request, HTTP_CODE_UNAUTHORIZED, NFCGW_ERR_DENIED, "the token is missing or wrong");
}

/* Another site's <img> or <iframe> sends no Origin, but could keep a reader busy with dumps. */
static bool is_embedded_elsewhere(struct evhttp_request *request)
{
    const char *site = request_header(request, "Sec-Fetch-Site");

    return (strcmp(site, "cross-site") == 0 || strcmp(site, "same-site") == 0) &&
           strcmp(request_header(request, "Sec-Fetch-Dest"), "document") != 0;
}

bool access_check_client(const struct access *access, struct evhttp_request *request)
{
    const struct token *token = &access->token;

    if (is_embedded_elsewhere(request))
        reply_error(request, HTTP_CODE_FORBIDDEN, NFCGW_ERR_DENIED,
                    "the request comes from another site");
    else if (token->set && !token_matches(token, bearer(request)) && !has_cookie(token, request))
        refuse_token(request);
    else
        return true;
    return false;
}

static bool body_has_token(const struct token *token, struct evhttp_request *request)
{
    struct evbuffer *input = evhttp_request_get_input_buffer(request);
    cJSON *body =
        cJSON_ParseWithLength((const char *)evbuffer_pullup(input, -1), evbuffer_get_length(input));
    const char *text = json_text(body, "token");
    const bool matches = text != NULL && token_matches(token, text);

    cJSON_Delete(body);
    return matches;
}

/*
 * A browser keeps cookies by host, whatever the port. So that two gateways do not replace each
 * other's, the name has the gateway's port, and the port that the browser sees through a tunnel.
 */
static bool add_cookie(const struct token *token, struct evhttp_request *request)
{
    const union endpoint local = local_endpoint(request);
    const char *seen = host_port(request_header(request, "Host"));
    const bool tls = strncmp(request_header(request, "Origin"), "https:", strlen("https:")) == 0;
    char cookie[256];

    snprintf(cookie, sizeof(cookie),
             COOKIE_PREFIX "%u-%.5s=%s; Path=/; Max-Age=%d; HttpOnly; SameSite=Strict%s",
             endpoint_port(&local), seen + strspn(seen, ":"), token->cookie, COOKIE_SECONDS,
             tls ? "; Secure" : "");
    return reply_add_header(request, "Set-Cookie", cookie);
}

void access_login(const struct access *access, struct evhttp_request *request)
{
    const struct token *token = &access->token;

    if (!token->set)
        reply_error(request, HTTP_CODE_FORBIDDEN, NFCGW_ERR_DENIED,
                    "the gateway has no token, so the page is read-only");
    else if (!token_matches(token, bearer(request)) && !body_has_token(token, request))
        refuse_token(request);
    else
        reply_json(request, add_cookie(token, request) ? cJSON_CreateObject() : NULL);
}
