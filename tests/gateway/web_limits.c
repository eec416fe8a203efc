/* The limits that docs/web.md states. */
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/web_gateway.h"

#define OPEN_PAGE "[web]\nlisten = 0\n"

SUITE(web_limits);

enum {
    CLIENTS = 64,
    SIZE_LIMIT = 16 * 1024,
    FLOOD_MAX = 64 * MEBIBYTE, /* far more than the kernel buffers for a connection */
};

/* Sends `text` again and again without reading, until the gateway has taken nothing for 1 s. */
static void send_until_stalled(int fd, const char *text)
{
    const size_t length = strlen(text);

    for (size_t total = 0; poll(&(struct pollfd){fd, POLLOUT, 0}, 1, 1000) > 0;) {
        const size_t offset = total % length;
        const ssize_t sent = send(fd, text + offset, length - offset, MSG_NOSIGNAL | MSG_DONTWAIT);

        if (sent < 0)
            return;
        total += (size_t)sent;
        CHECKF(total < FLOOD_MAX, "the gateway buffers without bound");
    }
}

/* Asks for far more replies than the buffers hold, and reads none. */
static int open_unread(uint16_t port)
{
    const int fd = http_connect(port);

    send_until_stalled(fd,
                       text_printf("GET / HTTP/1.1\r\nHost: localhost\r\nA: %0500d\r\n\r\n", 0));
    return fd;
}

static bool is_closed(int fd, int milliseconds)
{
    return poll(&(struct pollfd){fd, POLLRDHUP, 0}, 1, milliseconds) > 0;
}

static nfcgw_time cpu_time_of(pid_t pid)
{
    struct timespec used;
    clockid_t clock = 0;

    CHECK_EQ(clock_getcpuclockid(pid, &clock), 0);
    CHECK_EQ(clock_gettime(clock, &used), 0);
    return SECONDS(used.tv_sec) + MILLISECONDS(used.tv_nsec / 1000000);
}

Test(web_limits, headers_and_bodies_have_a_size_limit)
{
    const struct web_gateway gateway = web_gateway_start(WEB_WITH_TOKEN, NULL);
    const uint16_t port = gateway.port;

    CHECK_EQ(web_get(port, "/", text_printf("A: %0*d\r\n", SIZE_LIMIT - 100, 0)), 200);
    CHECK_EQ(web_get(port, "/", text_printf("A: %0*d\r\n", SIZE_LIMIT, 0)), 400);
    CHECK_EQ(web_get(port, text_printf("/%0*d", SIZE_LIMIT, 0), ""), 400);
    CHECK_EQ(http_request(port, "POST", "/api/login", "", text_printf("%*s", SIZE_LIMIT, "")).code,
             401);
    CHECK_EQ(http_request(port, "POST", "/api/login", "Content-Length: 16385\r\n", NULL).code, 413);

    /* evhttp itself has no limit on the line that gives a chunk's size. */
    const nfcgw_time used = cpu_time_of(gateway.run->pid);
    const int fd = http_start(port, "POST", "/api/login", "Transfer-Encoding: chunked\r\n", NULL);
    send_until_stalled(fd, text_printf("%04000d", 0));
    web_await_close(fd);
    CHECKF(cpu_time_of(gateway.run->pid) - used < SECONDS(1), "the gateway was spinning");
    CHECK_EQ(web_get(port, "/", ""), 200);
    web_gateway_stop(&gateway);
}

Test(web_limits, pipelined_requests_are_all_answered)
{
    const struct web_gateway gateway = web_gateway_start(OPEN_PAGE, NULL);
    const int fd = http_connect(gateway.port);
    const char *padded =
        text_printf("GET /api/status HTTP/1.1\r\nHost: localhost\r\nA: %04000d\r\n\r\n", 0);

    for (int i = 0; i < 20; i++)
        CHECK(http_send(fd, padded));
    for (int i = 0; i < 20; i++)
        CHECK_EQ(http_receive(fd).code, 200);
    close(fd);
    web_gateway_stop(&gateway);
}

Test(web_limits, a_silent_client_gives_way_once_it_has_had_its_time)
{
    const struct web_gateway gateway = web_gateway_start(OPEN_PAGE, NULL);
    int fds[CLIENTS];

    fds[0] = web_open_stream(gateway.port, "");

    const nfcgw_time start = nfcgw_now();
    for (size_t i = 1; i < CLIENTS; i++)
        fds[i] = http_connect(gateway.port);

    const struct http_reply reply = http_request(gateway.port, "GET", "/", "", NULL);
    /* On a loaded machine, the first second may be over already. */
    if (nfcgw_now() - start < SECONDS(1)) {
        CHECK_EQ(reply.code, 503);
        CHECK_HAS(reply.head, "Content-Security-Policy");
    }
    pause_ms(1100);
    CHECK_EQ(web_get(gateway.port, "/", ""), 200);
    web_await_close(fds[1]);
    CHECK(!is_closed(fds[0], 0));
    CHECK(!is_closed(fds[CLIENTS - 1], 0) || nfcgw_now() - start >= SECONDS(10));
    web_gateway_stop(&gateway);
}

Test(web_limits, stalled_clients_are_closed_while_taps_go_on)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    const struct web_gateway gateway = web_gateway_start(OPEN_PAGE, fixture.reader);
    const int stream = web_open_stream(gateway.port, "");
    const int unread = open_unread(gateway.port);
    const nfcgw_time start = nfcgw_now();
    const int silent = http_connect(gateway.port);
    const int idle = http_start(gateway.port, "GET", "/", "", NULL);
    const int slow =
        http_start(gateway.port, "POST", "/api/login", "Content-Length: 999\r\n", NULL);
    const int events = connect_client();

    CHECK_HAS(call(events, CALL(1, "subscribe", "")), "\"result\"");
    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    CHECK_TEXT(json_at(receive_line(events), "params.event"), "tag");

    /* A byte now and then does not extend the time. */
    for (int i = 0; !is_closed(slow, 200) && http_send(slow, " "); i++)
        CHECK(i < 600);
    CHECK(nfcgw_now() - start > SECONDS(9));
    web_await_close(silent);
    web_await_close(idle);
    CHECK(is_closed(unread, 120 * 1000));
    CHECK(!is_closed(stream, 0));
    web_gateway_stop(&gateway);
    sim_stop(fixture.sim);
}

/* How often the process has gone to sleep. One that spins never does. */
static long sleeps_of(pid_t pid)
{
    const char *key = "\nvoluntary_ctxt_switches:";
    const char *line = strstr(text_of_file(text_printf("/proc/%d/status", pid)), key);

    CHECK(line != NULL);
    return strtol(line + strlen(key), NULL, 10);
}

Test(web_limits, without_descriptors_clients_wait_and_the_gateway_sleeps)
{
    const struct web_gateway gateway = web_gateway_start(OPEN_PAGE, NULL);
    const pid_t pid = gateway.run->pid;
    struct rlimit usual;

    CHECK_EQ(prlimit(pid, RLIMIT_NOFILE, NULL, &usual), 0);
    CHECK_EQ(prlimit(pid, RLIMIT_NOFILE, &(struct rlimit){3, usual.rlim_max}, NULL), 0);

    const int fd = http_start(gateway.port, "GET", "/", "", NULL);
    run_await(gateway.run, "new web clients have to wait");

    const long before = sleeps_of(pid);
    for (int i = 0; sleeps_of(pid) < before + 4; i++) {
        CHECK(i < 300);
        pause_ms(200);
    }
    CHECK_EQ(prlimit(pid, RLIMIT_NOFILE, &usual, NULL), 0);
    CHECK_EQ(http_receive(fd).code, 200);
    web_gateway_stop(&gateway);
    CHECK(strstr(strstr(gateway.run->err, "have to wait") + 1, "have to wait") == NULL);
}
