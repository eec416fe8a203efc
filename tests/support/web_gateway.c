#include "tests/support/web_gateway.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"

uint16_t web_printed_port(const char *output)
{
    const char *last = NULL;

    for (const char *link = output; (link = strstr(link, "http://")) != NULL; link++)
        last = link + strlen("http://");
    CHECKF(last != NULL, "no link in: %s", output);
    return (uint16_t)strtoul(strrchr(text_printf("%.*s", (int)strcspn(last, "/"), last), ':') + 1,
                             NULL, 10);
}

struct web_gateway web_gateway_start(const char *config, const char *reader)
{
    run_set_config(config);

    struct run *run = reader != NULL
                          ? START("serve", socket_option(), reader)
                          : START("serve", socket_option(), "--reader=toypad", "--simulate");
    run_await(run, " up ");
    return (struct web_gateway){run, web_printed_port(run->err)};
}

void web_gateway_stop(const struct web_gateway *gateway)
{
    CHECK_EQ(run_stop(gateway->run, SIGTERM)->exit_code, 0);
    CHECK_TEXT(gateway->run->out, "");
    CHECK(strstr(gateway->run->err, WEB_TOKEN) == NULL);
}

int web_get(uint16_t port, const char *path, const char *headers)
{
    check_context("GET %s with %.200s", path, headers);
    return http_request(port, "GET", path, headers, NULL).code;
}

int web_open_stream(uint16_t port, const char *headers)
{
    const int fd = http_start(port, "GET", "/api/events", headers, NULL);

    CHECK_EQ(http_receive(fd).code, 200);
    return fd;
}

void web_await_close(int fd)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(120);
    char bytes[4096];

    do {
        CHECK(nfcgw_now() < until);
        await(fd, POLLIN);
    } while (read(fd, bytes, sizeof(bytes)) > 0);
    close(fd);
}
