/* A small HTTP/1.1 client for a server on 127.0.0.1. It shares no code with libevent. */
#ifndef TESTS_SUPPORT_HTTP_CLIENT_H
#define TESTS_SUPPORT_HTTP_CLIENT_H

#include "tests/support/test.h"

#define HTTP_JSON "Content-Type: application/json\r\n"

/* The texts last until the test ends. */
struct http_reply {
    int code; /* 0: the server closed the connection without a reply */
    const char *head;
    const char *body; /* followed by a NUL */
    size_t length;
};

/* A port that no other test gets until this one ends. A server with SO_REUSEADDR can listen there.
 */
uint16_t http_reserve_port(void);
/* Returns -1 if nothing listens there. */
int http_connect(uint16_t port);
/* Returns false once the server has closed the connection. */
bool http_send(int fd, const char *text);
/* Reads one reply. Of a chunked one it reads only the head. */
struct http_reply http_receive(int fd);
/* The value of a header, or NULL. */
const char *http_header(const struct http_reply *reply, const char *name);

/*
 * Sends a request on a new connection, and returns that. `headers` is "" or lines that end in CRLF;
 * Host is added unless it is among them. `body` may be NULL.
 */
int http_start(uint16_t port, const char *method, const char *path, const char *headers,
               const char *body);
/* The same, but it reads the reply and closes the connection. */
struct http_reply http_request(uint16_t port, const char *method, const char *path,
                               const char *headers, const char *body);

/*
 * The next server-sent event of a chunked reply, without its blank line. NULL at the end. Skips the
 * gateway's pings, which may come at any time.
 */
const char *http_next_event(int fd);

#endif
