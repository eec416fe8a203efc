/* The routes of docs/web-api.md. */
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "gateway/web/streams.h"
#include "tests/support/web_routes.h"

SUITE(web_api);

#if defined(WITH_toypad) && defined(WITH_cvend) && defined(WITH_sl500)
#define LOCKED "045A023C7E2180"

Test(web_api, names_and_labels_a_locked_toy)
{
    struct run *run = routes_start(WEB_WITH_TOKEN, "--reader=cvend", "--simulate=locked-toy");

    routes_await("/api/readers", "\"locked\":true");

    const int stream = routes_open_stream("", 200);
    CHECK_HAS(http_next_event(stream), "event: hello");
    CHECK_HAS(routes_ask("/api/library/toy", "{\"uid\":\"01020304\",\"toy\":9}", 400), "7 bytes");
    CHECK_HAS(routes_ask("/api/library/toy", "{\"uid\":", 400), "JSON");
    routes_ask("/api/library/toy", NULL, 405);
    routes_ask("/api/library/toy", "{\"uid\":\"" LOCKED "\",\"toy\":\"Chell\"}", 200);
    routes_ask("/api/library/label", "{\"uid\":\"" LOCKED "\",\"label\":\"=Tür\"}", 200);
    CHECK_HAS(http_next_event(stream), "event: library");

    const char *tag = json_at(routes_ask("/api/readers", NULL, 200), "0.tags.0");
    CHECK_TEXT(json_at(tag, "lego.name"), "Chell");
    CHECK_TEXT(json_at(tag, "label"), "=Tür");
    CHECK_TEXT(json_at(tag, "locked"), "false");
    CHECK_TEXT(json_at(routes_ask("/api/library", NULL, 200), "entries.0.backup"), "none");
    CHECK_TEXT(routes_ask("/api/library.csv", NULL, 200),
               RUN("library", "list", "--format=csv", socket_option())->out);
    CHECK_TEXT(routes_ask("/api/library.csv?missing=true", NULL, 200),
               RUN("library", "list", "--missing", "--format=csv", socket_option())->out);
    CHECK_HAS(json_at(routes_ask("/api/tag?uid=" LOCKED, NULL, 200), "partial"), "password");
    CHECK_HAS(routes_ask("/api/tag/download?source=library&format=json&uid=" LOCKED, NULL, 200),
              "Chell");
    CHECK_HAS(routes_ask("/api/tag/download?format=flipper&uid=" LOCKED, NULL, 200),
              "Filetype: Flipper");
    CHECK_HAS(routes_ask("/api/tag/download?format=x&uid=" LOCKED, NULL, 400), "flipper");
    routes_ask("/api/tag?uid=01020304", NULL, 404);
    routes_stop(run);
    close(stream);
}

Test(web_api, changes_nothing_and_shows_no_key_without_a_token)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);
    const char *uid = json_at(RUN("uid", pad.reader)->out, "uid");

    CHECK_EQ(RUN("ndef", "write", pad.reader, "--wifi=home", "--wifi-key=sesame12")->exit_code, 0);

    struct run *run = routes_start("", pad.reader, "--debounce-ms=0");
    CHECK_TEXT(json_at(routes_await("/api/readers", "home"), "0.pads.1"), "center");

    const int stream = routes_open_stream("Last-Event-ID: other:1\r\n", 200);
    CHECK_HAS(http_next_event(stream), "\"gap\":true");
    CHECK_HAS(http_next_event(stream), "reader-up");

    const char *view = routes_ask(text_printf("/api/tag?uid=%s", uid), NULL, 200);
    const char *const texts[] = {view, http_next_event(stream),
                                 routes_ask("/api/readers", NULL, 200),
                                 routes_ask("/api/activity", NULL, 200)};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        CHECK_HAS(texts[i], "\"ssid\":\"home\"");
        CHECK(strstr(texts[i], "sesame") == NULL && strstr(texts[i], "736573616D65") == NULL);
    }
    CHECK_HAS(view, "** ** ** **");
    routes_ask(text_printf("/api/tag/download?format=raw&uid=%s", uid), NULL, 403);
    routes_ask("/api/library/toy", "{\"uid\":\"" LOCKED "\",\"toy\":9}", 403);
    routes_ask("/api/library/label", "{\"uid\":\"" LOCKED "\",\"label\":\"x\"}", 403);
    CHECK_TEXT(json_at(routes_ask("/api/status", NULL, 200), "may_change"), "false");
    close(stream);
    routes_stop(run);
    sim_stop(pad.sim);
}

Test(web_api, catches_up_on_events_and_hooks)
{
    struct run *run = routes_start("[gateway]\non_tag = exit 3\n", "--reader=toypad", "--simulate");
    const char *activity = routes_await("/api/activity", "outcome");
    const int stream =
        routes_open_stream(text_printf("Last-Event-ID: %s:1\r\n", json_at(activity, "run")), 200);

    CHECK_TEXT(json_at(activity, "hooks.0.exit_code"), "3");
    CHECK_HAS(http_next_event(stream), "\"gap\":false");
    CHECK_HAS(http_next_event(stream), ":2\ndata: {\"event\":\"tag\"");
    CHECK_HAS(http_next_event(stream), "\"outcome\":\"exited\"");
    CHECK_HAS(routes_ask("/metrics", NULL, 200), "nfcgw_taps_total{reader=\"toypad\"} 1\n");
    routes_ask("/api/activity?limit=", NULL, 400);
    routes_ask("/api/events?after=1", NULL, 400);
    for (int i = 1; i < STREAMS_MAX; i++)
        routes_open_stream("", 200);
    routes_open_stream("", 503);
    routes_stop(run);
}

Test(web_api, reports_a_hook_that_timed_out)
{
    struct run *run = routes_start("[gateway]\non_tag = sleep 600\nhook_timeout_ms = 50\n",
                                   "--reader=toypad", "--simulate");

    CHECK_TEXT(json_at(routes_await("/api/activity", "outcome"), "hooks.0.outcome"), "timeout");
    routes_stop(run);
}

Test(web_api, reports_hooks_that_were_killed_dropped_or_not_started)
{
    struct sim_tag tags[] = {tag_from("blank"), tag_from("open-toy"), tag_from("ndef"),
                             tag_from("open-vehicle")};
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, NULL);
    struct run *run = routes_start("[gateway]\non_tag = sleep 600\non_gone = kill -9 $$\n"
                                   "hook_queue = 1\nhook_timeout_ms = 600000\n",
                                   pad.reader, "--debounce-ms=0");
    struct rlimit usual;

    routes_await("/api/readers", "\"up\"");
    CHECK_EQ(prlimit(run->pid, RLIMIT_NOFILE, NULL, &usual), 0);
    CHECK_EQ(prlimit(run->pid, RLIMIT_NOFILE, &(struct rlimit){3, usual.rlim_max}, NULL), 0);
    CHECK(sim_place(pad.sim, &tags[0], NFCGW_PAD_CENTER));
    run_await(run, "a hook was skipped");
    CHECK_EQ(prlimit(run->pid, RLIMIT_NOFILE, &usual, NULL), 0);
    CHECK_TEXT(json_at(routes_await("/api/activity", "outcome"), "hooks.0.outcome"), "not-started");

    sim_lift(pad.sim, &tags[0]);
    CHECK_TEXT(json_at(routes_await("/api/activity", "killed"), "hooks.1.signal"), "9");

    for (size_t i = 1; i < COUNT_OF(tags); i++)
        CHECK(sim_place(pad.sim, &tags[i], NFCGW_PAD_LEFT));
    CHECK(json_at(routes_await("/api/activity", "dropped"), "hooks.2.ms") == NULL);
    routes_stop(run);
    sim_stop(pad.sim);
}

Test(web_api, masks_classic_keys)
{
    struct run *run = routes_start("", "--reader=sl500", "--simulate=classic-ndef");
    const char *uid = json_at(routes_await("/api/readers", "example.org"), "0.tags.0.uid");
    const char *view = routes_ask(text_printf("/api/tag?uid=%s", uid), NULL, 200);

    CHECK_TEXT(json_at(view, "unit"), "block");
    CHECK_TEXT(json_at(view, "memory.7.hex"), "******** ****7F07 8840**** ********");
    CHECK(strstr(view, "D3F7") == NULL);
    routes_stop(run);
}

Test(web_api, a_dump_uses_up_no_password_attempt)
{
    struct sim_tag tag = tag_from("blank");
    pid_t worker = 0;

    sim_tag_page(&tag, 0x29)[3] = 0x10; /* AUTH0 */
    sim_tag_page(&tag, 0x2A)[0] = 0x87; /* PROT, and AUTHLIM is 7 */

    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);
    struct run *run = routes_start(WEB_WITH_TOKEN, pad.reader, "--debounce-ms=60000");
    const char *uid = json_at(routes_await("/api/readers", "\"uid\""), "0.tags.0.uid");
    const unsigned refused = sim_copy_tag(pad.sim, &tag).passwords_refused;

    /* A new worker does not know which passwords the tag has refused. */
    for (int i = 0; children_of(run->pid, (pid_t[2]){0}, 2) != 1; i++, pause_ms(20))
        CHECK(i < 3000);
    children_of(run->pid, &worker, 1);
    CHECK_EQ(kill(worker, SIGKILL), 0);
    routes_await("/api/activity", "reader-down");
    routes_await("/api/readers", uid);
    for (int i = 0; i < 3; i++)
        CHECK_HAS(json_at(routes_ask(text_printf("/api/tag?uid=%s", uid), NULL, 200), "partial"),
                  "password");
    CHECK_EQ(sim_copy_tag(pad.sim, &tag).passwords_refused, refused);
    routes_stop(run);
    sim_stop(pad.sim);
}

Test(web_api, dumps_a_toy_with_its_own_password)
{
    struct run *run = routes_start("", "--reader=toypad", "--simulate=locked-toy");

    routes_await("/api/readers", LOCKED);
    CHECK_TEXT(json_at(routes_ask("/api/tag?uid=" LOCKED, NULL, 200), "dump.complete"), "true");
    routes_stop(run);
}

Test(web_api, uses_the_gateways_password_only_with_the_token)
{
    struct sim_tag tag = tag_from("blank");

    sim_tag_page(&tag, 0x29)[3] = 0x10; /* AUTH0 */
    sim_tag_page(&tag, 0x2A)[0] = 0x87; /* PROT, and AUTHLIM is 7 */

    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);
    for (int with_token = 0; with_token < 2; with_token++) {
        struct run *run =
            routes_start(with_token ? WEB_WITH_TOKEN : "", pad.reader, "--password=FFFFFFFF");
        const char *uid = json_at(routes_await("/api/readers", "\"uid\""), "0.tags.0.uid");

        CHECK_TEXT(
            json_at(routes_ask(text_printf("/api/tag?uid=%s", uid), NULL, 200), "memory.20.unread"),
            with_token ? "false" : "true");
        routes_stop(run);
    }
    sim_stop(pad.sim);
}

Test(web_api, gives_the_advice_of_doctor)
{
    struct run *run = routes_start("", text_printf("--reader=cvend:%s", scratch_path("none").text),
                                   "--debounce-ms=0");
    const char *readers = routes_await("/api/readers", "advice");

    CHECK_TEXT(json_at(readers, "0.advice"),
               json_at(RUN("doctor", socket_option())->out, "advice"));
    routes_stop(run);
}
#endif
