/* Hooks and feedback in `watch` and `serve`. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/events.h"
#include "tests/support/reader_fixture.h"

SUITE(hooks);

#ifdef WITH_toypad
#define NO_TIME_LIMIT "--hook-timeout-ms=3600000"
#define ONE_TAG       "watch", "--reader=toypad", "--simulate", "--count=1"

struct pad_watch {
    struct sim_fixture pad;
    struct events events;
};

#define PAD_WATCH(watch, ...)                                                                      \
    struct pad_watch watch = {.pad = sim_fixture_start("toypad", NULL, NULL)};                     \
    (watch).events.run = START("watch", (watch).pad.reader, "--debounce-ms=0", __VA_ARGS__);       \
    NEXT_EVENT(&(watch).events, "reader-up", NULL)

/* Returns the `tag-gone` event. */
static const char *tap(struct pad_watch *watch, struct sim_tag *tag)
{
    CHECK(sim_place(watch->pad.sim, tag, NFCGW_PAD_LEFT));
    NEXT_EVENT(&watch->events, "tag", tag);
    sim_lift(watch->pad.sim, tag);
    return NEXT_EVENT(&watch->events, "tag-gone", tag);
}

static void stop(struct pad_watch *watch)
{
    CHECK_EQ(run_stop(watch->events.run, SIGTERM)->exit_code, 0);
    sim_stop(watch->pad.sim);
}

/* Starts a process that ignores SIGTERM in a session of its own, and prints "pid=PID;". */
#define START_DAEMON "--on-tag=trap '' TERM; setsid sleep 600 & echo \"pid=$!;\""

static pid_t daemon_of(struct run *run)
{
    run_await(run, "pid=");
    return (pid_t)strtol(strstr(run->err, "pid=") + strlen("pid="), NULL, 10);
}

static bool has_ended(pid_t pid)
{
    return kill(pid, 0) != 0 && errno == ESRCH;
}

Test(hooks, get_the_event_in_order_and_tag_gone_repeats_the_contents)
{
    static const char show[] =
        "echo \"$NFCGW_EVENT|$NFCGW_READER|$NFCGW_AT_START|$NFCGW_NAME|$NFCGW_URI\"";
    struct sim_tag toy = tag_from("locked-toy"), link = tag_from("ndef");
    PAD_WATCH(watch, text_printf("--on-tag=sleep 0.2; %s", show),
              text_printf("--on-gone=%s", show));

    CHECK_TEXT(json_at(tap(&watch, &toy), "lego.name"), "Gandalf");
    CHECK_TEXT(json_at(tap(&watch, &link), "ndef.0.uri"), "https://example.org/tags");
    run_await(watch.events.run, "tag-gone|toypad|false||https://example.org/tags\n");
    CHECK_TEXT(watch.events.run->err, "tag|toypad|false|Gandalf|\n"
                                      "tag-gone|toypad|false|Gandalf|\n"
                                      "tag|toypad|false||https://example.org/tags\n"
                                      "tag-gone|toypad|false||https://example.org/tags\n");
    stop(&watch);
}

Test(hooks, count_waits_for_the_last_hook_which_has_only_its_three_streams)
{
    const struct run *run =
        RUN(ONE_TAG, "--on-tag=sleep 1.5; cat; ls /proc/$$/fd; echo $NFCGW_UID");
    const char *event = line_at(run->out, 1);

    CHECK_EQ(run->exit_code, 0);
    CHECK_TEXT(run->err, text_printf("%s0\n1\n2\n%s\n", event, json_at(event, "uid")));
}

Test(hooks, a_tags_text_stays_text)
{
    static const char text[] = "$(echo a) `echo b` '; echo c; \" %s *\nnext";
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &tag);

    CHECK_EQ(RUN("ndef", "write", pad.reader, text_printf("--text=%s", text))->exit_code, 0);
    CHECK_TEXT(RUN("watch", pad.reader, "--count=1", "--on-tag=printf %s \"$NFCGW_TEXT\"")->err,
               text);
    sim_stop(pad.sim);
}

Test(hooks, a_failure_a_timeout_and_a_flood_are_reported)
{
    CHECK_FAILS(RUN(ONE_TAG, "--on-tag=exit 7"), 0, "toypad: the tag hook failed with exit code 7");
    CHECK_FAILS(RUN(ONE_TAG, "--on-tag=kill 0"), 0, "hook died: Terminated");
    CHECK_FAILS(RUN(ONE_TAG, "--on-tag=sleep 600", "--hook-timeout-ms=50"), 0, "limit of 50 ms");
    CHECK_FAILS(RUN(ONE_TAG, "--hook-queue=0"), 2, "from 1 to 10000");

    const struct run *run = RUN(ONE_TAG, "--on-tag=yes | head -c 1000000", NO_TIME_LIMIT);
    CHECK_EQ(run->exit_code, 0);
    CHECK(strlen(run->err) > 0 && strlen(run->err) < 66000);
}

Test(hooks, a_hung_hook_costs_no_event_and_a_full_queue_skips_the_oldest)
{
    const struct path go = scratch_path("go");
    struct sim_tag first = tag_from("open-toy"), last = tag_from("locked-toy");
    PAD_WATCH(
        watch, NO_TIME_LIMIT, "--hook-queue=1",
        text_printf("--on-tag=echo $NFCGW_NAME; until [ -e %s ]; do sleep 0.1; done", go.text));

    tap(&watch, &first);
    run_await(watch.events.run, "Batman\n");
    tap(&watch, &first);
    tap(&watch, &first);
    tap(&watch, &last);
    CHECK_EQ(symlink("/", go.text), 0);
    run_await(watch.events.run, "Gandalf\n");
    CHECK_TEXT(watch.events.run->err,
               "Batman\nnfcgw: warning: toypad: the hook queue (1) was full; hooks skipped: 2\n"
               "Gandalf\n");
    stop(&watch);
}

Test(hooks, leave_no_process_after_their_exit_a_stop_or_a_kill)
{
    static const int signals[] = {SIGTERM, SIGKILL};
    struct run *run = START(ONE_TAG, START_DAEMON);
    pid_t daemon = daemon_of(run);

    CHECK_HAS(run_finish(run)->err, "left processes running");
    CHECK(has_ended(daemon));
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        run = START("watch", "--reader=toypad", "--simulate", NO_TIME_LIMIT,
                    text_printf("%s; wait", START_DAEMON));
        daemon = daemon_of(run);
        CHECK(!has_ended(daemon));
        CHECK_EQ(kill(run->pid, signals[i]), 0);
        run_await(run, "because nfcgw is stopping");
        CHECK(has_ended(daemon));
        run_finish(run);
    }
}

Test(hooks, an_option_overrides_the_readers_key_which_overrides_the_gateways)
{
    run_set_config("[gateway]\non_tag = echo all\n"
                   "[reader own]\ndriver = toypad\non_tag = echo \"a #1\" ; echo 'b'\r\n"
                   "[reader plain]\ndriver = toypad\n");
    CHECK_TEXT(RUN("watch", "--reader=own", "--simulate", "--count=1")->err, "a #1\nb\n");
    CHECK_TEXT(RUN("watch", "--reader=own", "--simulate", "--count=1", "--on-tag=echo c")->err,
               "c\n");

    struct run *run = START("serve", "--reader=plain", "--simulate",
                            text_printf("--socket=%s", scratch_path("s").text));
    run_await(run, "\nall\n");
    CHECK_EQ(run_stop(run, SIGTERM)->exit_code, 0);
}

Test(hooks, a_gone_row_has_the_name)
{
    struct sim_tag toy = tag_from("open-toy");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, &toy);
    struct run *run = START("watch", pad.reader, "--format=text");

    run_await(run, "already there");
    sim_lift(pad.sim, &toy);
    run_await(run, "gone  045A013C7E2180  Batman (");
    CHECK_DONE(run_stop(run, SIGTERM));
    sim_stop(pad.sim);
}
#endif

#ifdef WITH_sl500
Test(hooks, feedback_signals_the_last_tap_and_leaves_the_light_off)
{
    run_set_config("[reader hall]\ndriver = sl500\nfeedback = Beep, light\n");
    const char *frames = RUN("watch", "--simulate", "--count=1", "-v")->err;

    CHECK_HAS(frames, "> light [AABB0600000007010204]");
    CHECK_HAS(frames, "> beep [AABB0600000006010403]");
    CHECK_HAS(strstr(frames, "> beep"), "> light [AABB0600000007010006]");

    frames = RUN("watch", "--simulate", "--count=1", "-v", "--feedback=none")->err;
    CHECK(strstr(frames, "> beep") == NULL && strstr(frames, "> light") == NULL);
    CHECK_FAILS(RUN("watch", "--simulate", "--feedback=bep"), 2, "takes beep, light");
    run_set_config("[reader hall]\ndriver = sl500\nfeedback = beep,,buzz\n");
    CHECK_FAILS(RUN("watch", "--simulate"), 2, ":3: feedback takes beep, light");
}
#endif

ON_MAIN_READERS(hooks, feedback_loses_no_tap)
{
    struct sim_tag tags[] = {tag_from("open-toy"), tag_from("ndef"), tag_from("locked-toy")};
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, NULL);
    struct events events = {
        .run = START("watch", fixture.reader, "--feedback=beep,light", "--debounce-ms=0")};

    NEXT_EVENT(&events, "reader-up", NULL);
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        CHECK(sim_place(fixture.sim, &tags[i], NFCGW_PAD_CENTER));
        if (i > 0)
            NEXT_EVENT(&events, "tag-gone", &tags[i - 1]);
        NEXT_EVENT(&events, "tag", &tags[i]);
        sim_lift(fixture.sim, &tags[i]);
    }
    CHECK_DONE(run_stop(events.run, SIGTERM));
    sim_stop(fixture.sim);
}
