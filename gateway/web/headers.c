#include "gateway/web/headers.h"

#include "base/bytes.h"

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

bool headers_add_policy(struct evhttp_request *request)
{
    static const struct {
        const char *name, *value;
    } headers[] = {POLICY(AS_ROW)};

    for (size_t i = 0; i < COUNT_OF(headers); i++)
        if (evhttp_add_header(evhttp_request_get_output_headers(request), headers[i].name,
                              headers[i].value) != 0)
            return false;
    return true;
}
