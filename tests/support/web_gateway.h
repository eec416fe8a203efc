/* Runs `nfcgw serve` with its page on a free loopback port. */
#ifndef TESTS_SUPPORT_WEB_GATEWAY_H
#define TESTS_SUPPORT_WEB_GATEWAY_H

#include "tests/support/http_client.h"
#include "tests/support/socket_client.h"

#define WEB_TOKEN      "f3a9c1d07b2e4865"
#define WEB_WITH_TOKEN "[web]\nlisten = 0\ntoken = " WEB_TOKEN "\n"
#define WEB_BEARER     "Authorization: Bearer " WEB_TOKEN "\r\n"

struct web_gateway {
    struct run *run;
    uint16_t port;
};

/* Returns once the reader is up. A NULL `reader` option means a simulated toy pad. */
struct web_gateway web_gateway_start(const char *config, const char *reader);
void web_gateway_stop(const struct web_gateway *gateway);
/* The port of the last link in the output. */
uint16_t web_printed_port(const char *output);
/* The status code of a GET. */
int web_get(uint16_t port, const char *path, const char *headers);
/* Opens /api/events, and reads the reply's head. */
int web_open_stream(uint16_t port, const char *headers);
/* Reads until the gateway closes the connection, and closes `fd`. */
void web_await_close(int fd);

#endif
