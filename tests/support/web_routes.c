#include "tests/support/web_routes.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

static uint16_t port;
static const char *authorization;

struct run *routes_start(const char *config, const char *reader, const char *option)
{
    authorization = strstr(config, WEB_TOKEN) != NULL ? WEB_BEARER : "";
    run_set_config(config);

    struct run *run = START("serve", reader, option, socket_option(), "--web=0",
                            text_printf("--library=%s", scratch_path("library").text));
    run_await(run, "http://127.0.0.1:");
    port = web_printed_port(run->err);
    return run;
}

void routes_stop(struct run *run)
{
    CHECK_EQ(run_stop(run, SIGTERM)->exit_code, 0);
}

int routes_send(const char *path, const char *body)
{
    return http_start(port, body != NULL ? "POST" : "GET", path,
                      text_printf(HTTP_JSON "%s", authorization), body);
}

const char *routes_ask(const char *path, const char *body, int code)
{
    const int fd = routes_send(path, body);
    const struct http_reply reply = http_receive(fd);

    close(fd);
    CHECKF(reply.code == code, "%s: %d %s", path, reply.code, reply.body);
    return reply.body;
}

const char *routes_await(const char *path, const char *part)
{
    for (int attempt = 0;; attempt++) {
        const char *body = routes_ask(path, NULL, 200);

        if (strstr(body, part) != NULL)
            return body;
        CHECKF(attempt < 3000, "%s never had %s: %s", path, part, body);
        pause_ms(20);
    }
}

int routes_open_stream(const char *header, int code)
{
    const int fd =
        http_start(port, "GET", "/api/events", text_printf("%s%s", authorization, header), NULL);

    CHECK_EQ(http_receive(fd).code, code);
    return fd;
}
