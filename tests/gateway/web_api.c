/* The routes of docs/web-api.md. */
#include <string.h>
#include <unistd.h>

#include "gateway/web/streams.h"
#include "tests/support/http_client.h"
#include "tests/support/socket_client.h"

SUITE(web_api);

#if defined(WITH_toypad) && defined(WITH_cvend)
#define TOKEN      "0123456789abcdefghijklmnopqrstuv"
#define WITH_TOKEN "[web]\ntoken = " TOKEN "\n"
#define LOCKED     "045A023C7E2180"

static uint16_t port;
static const char *authorization;

static struct run *start(const char *config, const char *reader, const char *option)
{
    port = http_free_port();
    authorization = strstr(config, TOKEN) != NULL ? "Authorization: Bearer " TOKEN "\r\n" : "";
    run_set_config(config);

    struct run *run = START("serve", reader, option, socket_option(), text_printf("--web=%u", port),
                            text_printf("--library=%s", scratch_path("library").text));
    run_await(run, text_printf(":%u", port));
    return run;
}

static void stop(struct run *run)
{
    CHECK_EQ(run_stop(run, SIGTERM)->exit_code, 0);
}

/* A NULL `body` makes it a GET. Returns the reply's body. */
static const char *ask(const char *path, const char *body, int code)
{
    const struct http_reply reply = http_request(port, body != NULL ? "POST" : "GET", path,
                                                 text_printf(HTTP_JSON "%s", authorization), body);

    CHECKF(reply.code == code, "%s: %d %s", path, reply.code, reply.body);
    return reply.body;
}

static const char *await_reply(const char *path, const char *part)
{
    for (int attempt = 0; strstr(ask(path, NULL, 200), part) == NULL; attempt++) {
        CHECKF(attempt < 3000, "%s never had %s", path, part);
        pause_ms(20);
    }
    return ask(path, NULL, 200);
}

static int open_stream(const char *header, int code)
{
    const int fd =
        http_start(port, "GET", "/api/events", text_printf("%s%s", authorization, header), NULL);

    CHECK_EQ(http_receive(fd).code, code);
    return fd;
}

Test(web_api, names_and_labels_a_locked_toy)
{
    struct run *run = start(WITH_TOKEN, "--reader=cvend", "--simulate=locked-toy");

    await_reply("/api/readers", "\"locked\":true");

    const int stream = open_stream("", 200);
    CHECK_HAS(http_next_event(stream), "event: hello");
    CHECK_HAS(ask("/api/library/toy", "{\"uid\":\"01020304\",\"toy\":9}", 400), "7 bytes");
    CHECK_HAS(ask("/api/library/toy", "{\"uid\":", 400), "JSON");
    ask("/api/library/toy", NULL, 405);
    ask("/api/library/toy", "{\"uid\":\"" LOCKED "\",\"toy\":\"Chell\"}", 200);
    ask("/api/library/label", "{\"uid\":\"" LOCKED "\",\"label\":\"=Tür\"}", 200);
    CHECK_HAS(http_next_event(stream), "event: library");

    const char *tag = json_at(ask("/api/readers", NULL, 200), "0.tags.0");
    CHECK_TEXT(json_at(tag, "lego.name"), "Chell");
    CHECK_TEXT(json_at(tag, "label"), "=Tür");
    CHECK_TEXT(json_at(tag, "locked"), "false");
    CHECK_TEXT(json_at(ask("/api/library", NULL, 200), "entries.0.backup"), "none");
    CHECK_TEXT(ask("/api/library.csv", NULL, 200),
               RUN("library", "list", "--format=csv", socket_option())->out);
    CHECK_TEXT(ask("/api/library.csv?missing=true", NULL, 200),
               RUN("library", "list", "--missing", "--format=csv", socket_option())->out);
    CHECK_HAS(json_at(ask("/api/tag?uid=" LOCKED, NULL, 200), "partial"), "password");
    CHECK_HAS(ask("/api/tag/download?source=library&format=json&uid=" LOCKED, NULL, 200), "Chell");
    CHECK_HAS(ask("/api/tag/download?format=flipper&uid=" LOCKED, NULL, 200), "Filetype: Flipper");
    CHECK_HAS(ask("/api/tag/download?format=x&uid=" LOCKED, NULL, 400), "flipper");
    ask("/api/tag?uid=01020304", NULL, 404);
    stop(run);
    close(stream);
}

Test(web_api, changes_nothing_and_shows_no_key_without_a_token)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);
    const char *uid = json_at(RUN("uid", pad.reader)->out, "uid");

    CHECK_EQ(RUN("ndef", "write", pad.reader, "--wifi=home", "--wifi-key=sesame12")->exit_code, 0);

    struct run *run = start("", pad.reader, "--debounce-ms=0");
    CHECK_TEXT(json_at(await_reply("/api/readers", "home"), "0.pads.1"), "center");

    const int stream = open_stream("Last-Event-ID: other:1\r\n", 200);
    CHECK_HAS(http_next_event(stream), "\"gap\":true");
    CHECK_HAS(http_next_event(stream), "reader-up");

    const char *view = ask(text_printf("/api/tag?uid=%s", uid), NULL, 200);
    const char *const texts[] = {view, http_next_event(stream), ask("/api/readers", NULL, 200),
                                 ask("/api/activity", NULL, 200)};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        CHECK_HAS(texts[i], "\"ssid\":\"home\"");
        CHECK(strstr(texts[i], "sesame") == NULL && strstr(texts[i], "736573616D65") == NULL);
    }
    CHECK_HAS(view, "** ** ** **");
    ask(text_printf("/api/tag/download?format=raw&uid=%s", uid), NULL, 403);
    ask("/api/library/toy", "{\"uid\":\"" LOCKED "\",\"toy\":9}", 403);
    ask("/api/library/label", "{\"uid\":\"" LOCKED "\",\"label\":\"x\"}", 403);
    CHECK_TEXT(json_at(ask("/api/status", NULL, 200), "may_change"), "false");
    close(stream);
    stop(run);
    sim_stop(pad.sim);
}

Test(web_api, catches_up_on_events_and_hooks)
{
    struct run *run = start("[gateway]\non_tag = exit 3\n", "--reader=toypad", "--simulate");
    const char *activity = await_reply("/api/activity", "outcome");
    const int stream =
        open_stream(text_printf("Last-Event-ID: %s:1\r\n", json_at(activity, "run")), 200);

    CHECK_TEXT(json_at(activity, "hooks.0.exit_code"), "3");
    CHECK_HAS(http_next_event(stream), "\"gap\":false");
    CHECK_HAS(http_next_event(stream), ":2\ndata: {\"event\":\"tag\"");
    CHECK_HAS(http_next_event(stream), "\"outcome\":\"exited\"");
    CHECK_HAS(ask("/metrics", NULL, 200), "nfcgw_taps_total{reader=\"toypad\"} 1\n");
    ask("/api/events?after=1", NULL, 400);
    for (int i = 1; i < STREAMS_MAX; i++)
        open_stream("", 200);
    open_stream("", 503);
    stop(run);
}

Test(web_api, reports_a_hook_that_timed_out)
{
    struct run *run = start("[gateway]\non_tag = sleep 600\nhook_timeout_ms = 50\n",
                            "--reader=toypad", "--simulate");

    CHECK_TEXT(json_at(await_reply("/api/activity", "outcome"), "hooks.0.outcome"), "timeout");
    stop(run);
}

Test(web_api, gives_the_advice_of_doctor)
{
    struct run *run =
        start("", text_printf("--reader=cvend:%s", scratch_path("none").text), "--debounce-ms=0");
    const char *readers = await_reply("/api/readers", "advice");

    CHECK_TEXT(json_at(readers, "0.advice"),
               json_at(RUN("doctor", socket_option())->out, "advice"));
    stop(run);
}
#endif
