/* The routes of the tag library, beside other processes and while its files keep them waiting. */
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/web/routes/routes.h"
#include "tests/support/broker.h"
#include "tests/support/web_routes.h"

SUITE(web_library);

#ifdef WITH_cvend
#define LOCKED  "045A023C7E2180"
#define NAME_IT "{\"uid\":\"" LOCKED "\",\"toy\":\"Chell\"}"

static struct run *start_locked(const char *config)
{
    struct run *run = routes_start(config, "--reader=cvend", "--simulate=locked-toy");

    routes_await("/api/readers", "\"locked\":true");
    return run;
}

/* Until the result is closed, a listing blocks when it opens this label. */
static int block_listings(void)
{
    CHECK_EQ(mkdir(scratch_path("library").text, 0700), 0);

    const int fd = open(scratch_file("library/01020304.label", "Desk\n").text, O_RDWR | O_CLOEXEC);
    signal(SIGIO, SIG_IGN);
    CHECK_EQ(fcntl(fd, F_SETLEASE, F_WRLCK), 0);
    return fd;
}

static void await_blocked_listing(int lease)
{
    for (int i = 0; fcntl(lease, F_GETLEASE) == F_WRLCK; i++, pause_ms(20))
        CHECK(i < 3000);
}

/* Sends one request more than `limit`, and checks that one of them is refused. */
static void exceed_limit(struct pollfd *clients, size_t limit, const char *path, const char *body,
                         const char *cause)
{
    for (size_t i = 0; i <= limit; i++)
        clients[i] = (struct pollfd){routes_send(path, body), POLLIN, 0};
    CHECK_EQ(poll(clients, limit + 1, 120 * 1000), 1);
    for (size_t i = 0; i <= limit; i++) {
        if (clients[i].revents == 0)
            continue;

        const struct http_reply reply = http_receive(clients[i].fd);
        CHECK_EQ(reply.code, 503);
        CHECK_HAS(reply.body, cause);
        close(clients[i].fd);
        clients[i] = clients[limit];
        return;
    }
}

Test(web_library, naming_does_not_wait_for_a_listing)
{
    const int lease = block_listings();
    struct run *run = start_locked(WEB_WITH_TOKEN);
    const int listing = routes_send("/api/library", NULL);

    await_blocked_listing(lease);
    CHECK(http_send(listing, "GET /api/status HTTP/1.1\r\nHost: localhost\r\n" WEB_BEARER "\r\n"));
    CHECK_HAS(routes_ask("/api/library/toy", NAME_IT, 200), "Chell");
    CHECK_EQ(poll(&(struct pollfd){listing, POLLIN, 0}, 1, 0), 0);
    close(lease);
    CHECK_HAS(http_receive(listing).body, "Desk");
    CHECK_HAS(http_receive(listing).body, "uptime");
    routes_stop(run);
}

Test(web_library, exports_are_limited_and_a_client_may_leave)
{
    const int lease = block_listings();
    struct run *run = start_locked("");
    struct pollfd clients[API_EXPORTS_MAX + 1];

    exceed_limit(clients, API_EXPORTS_MAX, "/api/library.csv", NULL, "CSV files");
    await_blocked_listing(lease);
    close(clients[0].fd);
    routes_ask("/api/status", NULL, 200);
    close(lease);
    CHECK_HAS(http_receive(clients[1].fd).body, "Desk");
    CHECK_HAS(routes_ask("/api/library.csv", NULL, 200), "Desk");
    routes_stop(run);
}

Test(web_library, waiting_requests_are_limited_and_survive_a_reload_and_a_stop)
{
    const int lease = block_listings();
    const int lock = open(scratch_path("library").text, O_RDONLY | O_CLOEXEC);
    struct run *run = start_locked(WEB_WITH_TOKEN);
    const int stream = routes_open_stream("", 200);
    struct pollfd clients[API_CALLS_MAX + 1];

    CHECK_EQ(flock(lock, LOCK_EX), 0);
    exceed_limit(clients, API_CALLS_MAX, "/api/library/toy", NAME_IT, "waiting already");
    close(clients[0].fd);
    run_set_config(WEB_WITH_TOKEN "hosts = nfc.test\n");
    CHECK_EQ(kill(run->pid, SIGHUP), 0);
    web_await_close(stream);
    for (size_t i = 1; i < API_CALLS_MAX; i++)
        web_await_close(clients[i].fd);

    /* A change is made even if its client has left. */
    close(lock);
    routes_await("/api/readers", "Chell");

    exceed_limit(clients, API_CALLS_MAX, "/api/library", NULL, "waiting already");
    await_blocked_listing(lease);
    routes_stop(run);
}

Test(web_library, follows_another_process)
{
    struct run *run = start_locked("");
    const int stream = routes_open_stream("", 200);
    const char *library = text_printf("--library=%s", scratch_path("library").text);

    CHECK_HAS(http_next_event(stream), "event: hello");
    CHECK_DONE(RUN("library", "add", LOCKED, "Chell", library));
    CHECK_TEXT(json_at(routes_await("/api/readers", "Chell"), "0.tags.0.locked"), "false");
    CHECK_DONE(RUN("library", "label", LOCKED, "Desk", library));
    routes_await("/api/readers", "Desk");
    CHECK_DONE(RUN("library", "forget", LOCKED, library));
    CHECK(strstr(routes_await("/api/readers", "\"locked\":true"), "Chell") == NULL);

    const char *event = http_next_event(stream);
    CHECK_HAS(event, "event: library");
    CHECK_HAS(event, "Chell");
    routes_stop(run);
}

#ifdef WITH_MQTT
Test(web_library, is_shared_over_mqtt_in_both_directions)
{
    static struct listener listener;
    struct broker broker = broker_reserve();

    broker_start(&broker, "allow_anonymous true\n");
    listener_start(&listener, &broker, "nfcgw/library/#");

    struct run *run = start_locked(text_printf(
        WEB_WITH_TOKEN "[mqtt]\nhost = 127.0.0.1\nport = %u\nshare_library = yes\n", broker.port));
    routes_ask("/api/library/toy", NAME_IT, 200);
    CHECK_HAS(listener_next(&listener, "nfcgw/library/" LOCKED, true), "Chell");
    listener_publish(&listener, "nfcgw/library/" LOCKED,
                     "{\"uid\":\"" LOCKED
                     "\",\"seen\":\"2020-01-01T00:00:00.000Z\",\"label\":\"Desk\"}");
    CHECK_TEXT(json_at(routes_await("/api/readers", "Desk"), "0.tags.0.lego.name"), "Chell");
    routes_stop(run);
    listener_stop(&listener);
    broker_stop(&broker, SIGTERM);
}
#endif
#endif
