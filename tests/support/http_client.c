#include "tests/support/http_client.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/support/socket_client.h"

enum {
    TEXT_MAX = 256 * 1024,
    PINGS_MAX = 8, /* two minutes */
};

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

uint16_t http_reserve_port(void)
{
    struct sockaddr_in address = loopback(0);
    socklen_t size = sizeof(address);
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    CHECK_EQ(bind(fd, (struct sockaddr *)&address, size), 0);
    CHECK_EQ(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)), 0);
    CHECK_EQ(getsockname(fd, (struct sockaddr *)&address, &size), 0);
    return ntohs(address.sin_port);
}

int http_connect(uint16_t port)
{
    const struct sockaddr_in address = loopback(port);
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    CHECK(fd >= 0);
    if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
        return fd;
    close(fd);
    return -1;
}

bool http_send(int fd, const char *text)
{
    while (*text != '\0') {
        await(fd, POLLOUT);
        const ssize_t sent = send(fd, text, strlen(text), MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent < 0)
            return false;
        text += sent;
    }
    return true;
}

static bool read_exactly(int fd, char *bytes, size_t length)
{
    for (size_t used = 0; used < length;) {
        await(fd, POLLIN);
        const ssize_t count = read(fd, bytes + used, length - used);
        if (count <= 0)
            return false;
        used += (size_t)count;
    }
    return true;
}

/* Reads up to and including `end`. NULL at EOF. */
static const char *read_until(int fd, const char *end)
{
    static char text[TEXT_MAX];
    const size_t length = strlen(end);

    for (size_t used = 1; read_exactly(fd, &text[used - 1], 1); used++) {
        if (used >= length && memcmp(text + used - length, end, length) == 0)
            return text_printf("%.*s", (int)used, text);
        CHECK(used < sizeof(text));
    }
    return NULL;
}

static const char *read_body(int fd, size_t length)
{
    /* text_printf gives memory that lasts until the test ends. */
    char *body = strchr(text_printf("%*s", (int)length + 1, ""), ' ');

    CHECK(read_exactly(fd, body, length));
    body[length] = '\0';
    return body;
}

const char *http_header(const struct http_reply *reply, const char *name)
{
    const char *start = text_printf("\r\n%s: ", name);
    const char *found = strcasestr(reply->head, start);

    if (found == NULL)
        return NULL;
    found += strlen(start);
    return text_printf("%.*s", (int)strcspn(found, "\r"), found);
}

struct http_reply http_receive(int fd)
{
    struct http_reply reply = {.head = read_until(fd, "\r\n\r\n"), .body = ""};

    if (reply.head == NULL)
        return (struct http_reply){.head = "", .body = ""};
    reply.code = (int)strtol(reply.head + strlen("HTTP/1.1"), NULL, 10);

    const char *length = http_header(&reply, "Content-Length");
    if (length != NULL) {
        reply.length = strtoul(length, NULL, 10);
        reply.body = read_body(fd, reply.length);
    }
    return reply;
}

int http_start(uint16_t port, const char *method, const char *path, const char *headers,
               const char *body)
{
    const int fd = http_connect(port);

    CHECK(fd >= 0);
    if (strstr(headers, "Host:") == NULL)
        headers = text_printf("Host: 127.0.0.1:%u\r\n%s", port, headers);
    if (body != NULL)
        headers = text_printf("%sContent-Length: %zu\r\n", headers, strlen(body));
    http_send(fd, text_printf("%s %s HTTP/1.1\r\n%s\r\n%s", method, path, headers,
                              body != NULL ? body : ""));
    return fd;
}

struct http_reply http_request(uint16_t port, const char *method, const char *path,
                               const char *headers, const char *body)
{
    const int fd = http_start(port, method, path, headers, body);
    const struct http_reply reply = http_receive(fd);

    close(fd);
    return reply;
}

/* The gateway sends each event as one chunk. */
static const char *read_event(int fd)
{
    const char *size = read_until(fd, "\r\n");
    const size_t length = size != NULL ? strtoul(size, NULL, 16) : 0;

    if (length == 0)
        return NULL;

    const char *chunk = read_body(fd, length + strlen("\r\n"));
    CHECK_TEXT(chunk + length - strlen("\n\n"), "\n\n\r\n");
    return text_printf("%.*s", (int)(length - strlen("\n\n")), chunk);
}

const char *http_next_event(int fd)
{
    for (int pings = 0;; pings++) {
        const char *event = read_event(fd);

        if (event == NULL || strcmp(event, "event: ping\ndata: {}") != 0)
            return event;
        CHECKF(pings < PINGS_MAX, "the stream has only pings");
    }
}
