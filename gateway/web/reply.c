#include "gateway/web/reply.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"

/* With no-referrer, some browsers would send "Origin: null" even to the page's own server. */
#define POLICY(HEADER)                                                                             \
    HEADER("Content-Security-Policy",                                                              \
           "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "             \
           "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "     \
           "require-trusted-types-for 'script'")                                                   \
    HEADER("X-Content-Type-Options", "nosniff")                                                    \
    HEADER("X-Frame-Options", "DENY")                                                              \
    HEADER("Cross-Origin-Resource-Policy", "same-origin")                                          \
    HEADER("Referrer-Policy", "same-origin")                                                       \
    HEADER("Cache-Control", "no-store")

#define AS_LINE(name, value) name ": " value "\r\n"
#define AS_ROW(name, value)  {name, value},

const char busy_reply[] = "HTTP/1.1 503 Service Unavailable\r\n" POLICY(
    AS_LINE) "Content-Type: application/json\r\n"
             "Retry-After: 1\r\nConnection: close\r\n\r\n"
             "{\"error\":{\"status\":\"busy\",\"message\":\"the gateway has too many web "
             "clients\"}}";

const char *request_header(struct evhttp_request *request, const char *name)
{
    const char *value = evhttp_find_header(evhttp_request_get_input_headers(request), name);

    return value != NULL ? value : "";
}

bool reply_add_header(struct evhttp_request *request, const char *name, const char *value)
{
    return evhttp_add_header(evhttp_request_get_output_headers(request), name, value) == 0;
}

bool reply_add_policy(struct evhttp_request *request)
{
    static const struct {
        const char *name, *value;
    } headers[] = {POLICY(AS_ROW)};

    for (size_t i = 0; i < COUNT_OF(headers); i++)
        if (!reply_add_header(request, headers[i].name, headers[i].value))
            return false;
    return true;
}

void reply_bytes(struct evhttp_request *request, int code, const char *type, const void *bytes,
                 size_t length)
{
    /* libevent would send a body even in answer to HEAD. */
    if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
        length = 0;
    if (!reply_add_header(request, "Content-Type", type) ||
        evbuffer_add(evhttp_request_get_output_buffer(request), bytes, length) != 0)
        code = HTTP_INTERNAL;
    evhttp_send_reply(request, code, NULL, NULL);
}

static void send_json(struct evhttp_request *request, int code, cJSON *value)
{
    static const char no_memory[] =
        "{\"error\":{\"status\":\"out-of-memory\",\"message\":\"out of memory\"}}";
    char *text = json_finish(value);

    if (text == NULL)
        reply_bytes(request, HTTP_INTERNAL, "application/json", no_memory, strlen(no_memory));
    else
        reply_bytes(request, code, "application/json", text, strlen(text));
    free(text);
}

void reply_json(struct evhttp_request *request, cJSON *value)
{
    send_json(request, HTTP_OK, value);
}

void reply_error(struct evhttp_request *request, int code, enum nfcgw_status status,
                 const char *format, ...)
{
    cJSON *body = cJSON_CreateObject();
    cJSON *error = cJSON_CreateObject();
    char message[NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(message, sizeof(message), format, arguments);
    va_end(arguments);
    json_add_text(&error, "status", nfcgw_status_name(status));
    json_add_text(&error, "message", message);
    json_add(&body, "error", error);
    send_json(request, code, body);
}

static int code_of(enum nfcgw_status status)
{
    switch (status) {
    case NFCGW_ERR_USAGE:
        return HTTP_BADREQUEST;
    case NFCGW_ERR_NO_TAG:
        return HTTP_NOTFOUND;
    case NFCGW_ERR_GUARDED:
        return HTTP_CODE_FORBIDDEN;
    case NFCGW_ERR_AMBIGUOUS:
    case NFCGW_ERR_UNSUPPORTED:
    case NFCGW_ERR_TAG_LOST:
    case NFCGW_ERR_REFUSED:
    case NFCGW_ERR_PASSWORD:
        return HTTP_CODE_CONFLICT;
    case NFCGW_ERR_ABSENT:
    case NFCGW_ERR_BUSY:
    case NFCGW_ERR_SILENT:
        return HTTP_SERVUNAVAIL;
    default:
        return HTTP_INTERNAL;
    }
}

void reply_failure(struct evhttp_request *request, const struct nfcgw_error *error)
{
    reply_error(request, code_of(error->status), error->status, "%s", error->message);
}

void reply_wrong_method(struct evhttp_request *request, const char *allowed)
{
    reply_add_header(request, "Allow", allowed);
    reply_error(request, HTTP_BADMETHOD, NFCGW_ERR_USAGE, "this route takes only %s", allowed);
}

void reply_abandon(struct evhttp_request *request)
{
    if (evhttp_request_get_connection(request) == NULL)
        evhttp_request_free(request);
}

size_t reply_unsent(struct evhttp_connection *connection)
{
    return evbuffer_get_length(
        bufferevent_get_output(evhttp_connection_get_bufferevent(connection)));
}
