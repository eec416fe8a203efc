/* `nfcgw watch`: taps, failing readers and failing workers. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/events.h"
#include "tests/support/reader_fixture.h"

SUITE(cli_watch);

/* A debounce time so long that no step of a test outlasts it by accident. */
#define LONG_DEBOUNCE "--debounce-ms=60000"

static pid_t only_worker(const struct events *events)
{
    pid_t workers[2];

    CHECK_EQ(children_of(events->run->pid, workers, COUNT_OF(workers)), 1);
    return workers[0];
}

static void finish(struct events *events, int signal)
{
    const struct run *run = run_stop(events->run, signal);

    CHECK_EQ(run->exit_code, 0);
    /* Standard error tells of an outage, and of nothing else. */
    if (strstr(run->out, "reader-down") != NULL)
        CHECK_HAS(run->err, " is down, and will be retried: ");
    else
        CHECK_TEXT(run->err, "");
    CHECK_TEXT(line_at(run->out, events->taken), "");
}

/* Like NEXT_EVENT, but first skips any reader-down and reader-up. */
static void check_next_tag_event(struct events *events, const char *name, const struct sim_tag *tag)
{
    static const char reader_event[] = "{\"event\":\"reader-";

    for (;; events->taken++) {
        run_await_lines(events->run, events->taken + 1);
        if (strncmp(line_at(events->run->out, events->taken), reader_event, strlen(reader_event)) !=
            0)
            break;
    }
    NEXT_EVENT(events, name, tag);
}

ON_MAIN_READERS(cli_watch, one_tap_is_one_tag_and_one_tag_gone)
{
    struct sim_tag resting = tag_from("open-toy");
    struct sim_tag link = tag_from("ndef");
    struct sim_tag card = tag_from("classic");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &resting);
    struct events events = {.run = START("watch", fixture.reader, "--debounce-ms=50")};

    CHECK_TEXT(json_at(NEXT_EVENT(&events, "reader-up", NULL), "driver"), kind->driver);
    const char *event = NEXT_EVENT(&events, "tag", &resting);
    CHECK_HAS(event, "\"at_start\":true,\"type\":\"NTAG213\",\"lego\":{");
    CHECK_TEXT(json_at(event, "lego.name"), "Batman");
    CHECK_EQ(json_at(event, "pad") != NULL, reader_is(kind, "toypad"));
    sim_lift(fixture.sim, &resting);
    NEXT_EVENT(&events, "tag-gone", &resting);

    for (int tap = 0; tap < 2; tap++) {
        CHECK(sim_place(fixture.sim, &link, NFCGW_PAD_LEFT));
        event = NEXT_EVENT(&events, "tag", &link);
        CHECK_TEXT(json_at(event, "at_start"), "false");
        CHECK_TEXT(json_at(event, "ndef.0.uri"), "https://example.org/tags");
        sim_lift(fixture.sim, &link);
        NEXT_EVENT(&events, "tag-gone", &link);
    }
    CHECK(sim_place(fixture.sim, &card, NFCGW_PAD_CENTER));
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &card), "type"), "Classic 1K");
    finish(&events, SIGINT);
    sim_stop(fixture.sim);
}

ON_MAIN_READERS(cli_watch, a_brief_lift_is_no_event_and_another_tag_ends_the_debounce)
{
    struct sim_tag first = tag_from("locked-toy");
    struct sim_tag second = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &first);
    struct events events = {.run = START("watch", fixture.reader, LONG_DEBOUNCE)};

    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &first), "lego.kind"),
               reader_can_unlock(kind) ? "character" : "locked");
    for (int nudge = 0; nudge < 2; nudge++) {
        sim_lift(fixture.sim, &first);
        pause_ms(400);
        CHECK(sim_place(fixture.sim, &first, NFCGW_PAD_CENTER));
        pause_ms(400);
    }
    sim_lift(fixture.sim, &first);
    CHECK(sim_place(fixture.sim, &second, NFCGW_PAD_CENTER));
    NEXT_EVENT(&events, "tag-gone", &first);
    NEXT_EVENT(&events, "tag", &second);
    finish(&events, SIGTERM);
    sim_stop(fixture.sim);
}

ON_MAIN_READERS(cli_watch, a_tag_that_leaves_before_it_is_read_still_gives_its_uid)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);

    sim_lift_after(fixture.sim, &tag, 2, false, NULL);
    struct events events = {.run = START("watch", fixture.reader)};
    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK(json_at(NEXT_EVENT(&events, "tag", &tag), "error") != NULL);
    NEXT_EVENT(&events, "tag-gone", &tag);
    finish(&events, SIGTERM);
    sim_stop(fixture.sim);
}

ON_MAIN_READERS(cli_watch, a_hung_reader_and_a_killed_worker_do_not_fire_the_resting_tag)
{
    struct sim_tag resting = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &resting);
    struct events events = {.run = START("watch", fixture.reader)};

    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", &resting);
    CHECK_EQ(kill(only_worker(&events), SIGKILL), 0);
    CHECK_HAS(json_at(NEXT_EVENT(&events, "reader-down", NULL), "cause"), "Killed");
    NEXT_EVENT(&events, "reader-up", NULL);

    sim_set_hung(fixture.sim, true);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "reader-down", NULL), "status"), "silent");
    sim_set_hung(fixture.sim, false);
    NEXT_EVENT(&events, "reader-up", NULL);
    sim_restart(fixture.sim);
    pause_ms(2000); /* the tag stays on the reader while that recovers from its restart */

    /* Events are in order, so a false event for the resting tag would come before these two. */
    struct sim_tag later = tag_from("blank");
    sim_lift(fixture.sim, &resting);
    CHECK(sim_place(fixture.sim, &later, NFCGW_PAD_CENTER));
    check_next_tag_event(&events, "tag-gone", &resting);
    check_next_tag_event(&events, "tag", &later);
    finish(&events, SIGTERM);
    sim_stop(fixture.sim);
}

#ifdef WITH_toypad
enum {
    POLL_MS = 20,
    POLLS_MAX = 3000,
    PAD_FRAME_SIZE = 32,
};

/* Waits until the simulator's thread has written every frame that the pad has sent. */
static void await_pad_output(struct sim *pad)
{
    const size_t bytes = (size_t)sim_counters(pad).frames_out * PAD_FRAME_SIZE;

    for (int i = 0; sim_counters(pad).bytes_out < bytes; i++) {
        CHECK(i < POLLS_MAX);
        pause_ms(POLL_MS);
    }
}

static void check_one_tag_event(const char *profile, const char *debounce)
{
    struct sim_tag toy = tag_from("locked-toy"), link = tag_from("ndef");
    const struct sim_fixture pad = sim_fixture_start("toypad", profile, NULL);
    struct events events = {.run = START("watch", pad.reader, debounce)};

    check_context("%s", profile);
    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK(sim_place(pad.sim, &toy, NFCGW_PAD_LEFT));
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &toy), "lego.name"), "Gandalf");
    CHECK(sim_place(pad.sim, &link, NFCGW_PAD_RIGHT));
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &link), "ndef.0.uri"),
               "https://example.org/tags");

    /* Wait for two more requests for the pad's tag list: a false event would come by then. */
    const unsigned frames = sim_counters(pad.sim).frames_in;
    for (int i = 0; sim_counters(pad.sim).frames_in < frames + 2; i++) {
        CHECK(i < POLLS_MAX);
        pause_ms(POLL_MS);
    }
    sim_lift(pad.sim, &toy);
    NEXT_EVENT(&events, "tag-gone", &toy);
    finish(&events, SIGTERM);
    sim_stop(pad.sim);
}

Test(cli_watch, a_ghost_index_is_no_event)
{
    check_one_tag_event("ghost", "--debounce-ms=0");
}

Test(cli_watch, a_ghost_index_that_replaces_the_first_is_no_event)
{
    check_one_tag_event("ghost-stays", "--debounce-ms=0");
}

Test(cli_watch, a_dropout_during_the_read_is_no_event)
{
    check_one_tag_event("dropout", "--debounce-ms=3000");
}

Test(cli_watch, tags_that_come_just_before_the_reader_hangs_still_give_their_uids)
{
    struct sim_tag first = tag_from("open-toy"), second = tag_from("open-vehicle");
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, NULL);
    struct events events = {.run = START("watch", pad.reader)};

    NEXT_EVENT(&events, "reader-up", NULL);
    const pid_t worker = only_worker(&events);
    CHECK_EQ(kill(worker, SIGSTOP), 0);
    CHECK(sim_place(pad.sim, &first, NFCGW_PAD_LEFT));
    CHECK(sim_place(pad.sim, &second, NFCGW_PAD_RIGHT));
    await_pad_output(pad.sim);
    sim_set_hung(pad.sim, true);
    CHECK_EQ(kill(worker, SIGCONT), 0);

    CHECK(json_at(NEXT_EVENT(&events, "tag", &first), "error") != NULL);
    CHECK_HAS(json_at(NEXT_EVENT(&events, "tag", &second), "error"), "failed before the read");
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "reader-down", NULL), "status"), "silent");
    CHECK_EQ(run_stop(events.run, SIGTERM)->exit_code, 0);
    CHECK_HAS(events.run->err, "did not go back to its automatic password");
    sim_stop(pad.sim);
}
#endif

#if defined(WITH_cvend) && defined(WITH_sl500)
Test(cli_watch, a_reader_may_come_late_and_be_unplugged_while_another_goes_on)
{
    const struct path link = scratch_path("port");
    struct sim_tag toy = tag_from("open-toy");
    struct sim_tag other = tag_from("blank");
    const struct sim_fixture steady = sim_fixture_start("cvend", NULL, NULL);

    run_set_config(text_printf("[reader hall]\ndriver=sl500\ndevice=%s\n"
                               "[reader door]\ndriver=cvend\ndevice=%s\n",
                               link.text, sim_device(steady.sim)));
    /* The two workers start together, so their first events come in either order. */
    struct events events = {.run = START("watch"), .taken = 2};
    run_await_lines(events.run, events.taken);
    const bool door_first = strcmp(json_at(events.run->out, "reader"), "door") == 0;
    const char *down = line_at(events.run->out, door_first);
    const char *up = line_at(events.run->out, !door_first);
    CHECK_TEXT(json_at(down, "event"), "reader-down");
    CHECK_HAS(down, "\"hall\",\"status\":\"absent\"");
    CHECK_TEXT(json_at(up, "event"), "reader-up");
    CHECK_TEXT(json_at(up, "reader"), "door");

    struct sim_fixture late = sim_fixture_start("sl500", NULL, &toy);
    CHECK_EQ(symlink(sim_device(late.sim), link.text), 0);
    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &toy), "at_start"), "true");
    CHECK_EQ(unlink(link.text), 0);
    sim_stop(late.sim);
    NEXT_EVENT(&events, "reader-down", NULL);

    CHECK(sim_place(steady.sim, &other, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &other), "reader"), "door");

    late = sim_fixture_start("sl500", NULL, NULL);
    CHECK_EQ(symlink(sim_device(late.sim), link.text), 0);
    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag-gone", &toy);
    finish(&events, SIGTERM);
    sim_stop(late.sim);
    sim_stop(steady.sim);
}

Test(cli_watch, a_frozen_worker_is_replaced)
{
    struct events events = {.run = START("watch", "--reader=cvend", "--simulate")};

    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", NULL), "simulated"), "true");
    CHECK_EQ(kill(only_worker(&events), SIGSTOP), 0);
    CHECK_HAS(NEXT_EVENT(&events, "reader-down", NULL), "hung");
    NEXT_EVENT(&events, "reader-up", NULL);
    finish(&events, SIGHUP);
}

Test(cli_watch, the_end_restores_the_reader_and_leaves_no_process)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct events events = {.run = START("watch", fixture.reader)};

    NEXT_EVENT(&events, "reader-up", NULL);
    const pid_t worker = only_worker(&events);
    finish(&events, SIGINT);
    CHECK(kill(worker, 0) != 0 && errno == ESRCH);

    run_set_config(text_printf("[reader slow]\ndriver=sl500\nbaud=19200\ndevice=%s\n",
                               sim_device(fixture.sim)));
    CHECK_DONE(RUN("sl500", "model"));
    sim_stop(fixture.sim);
}

Test(cli_watch, a_closed_pipe_ends_it_even_without_events)
{
    struct events events = {.run = START("watch", "--reader=cvend", "--simulate")};

    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", NULL);
    close(events.run->output);
    events.run->output = -1;
    CHECK_DONE(run_finish(events.run));
}

Test(cli_watch, counts_tags_numbers_duplicate_readers_and_prints_text_on_a_terminal)
{
    const struct run *run =
        LAUNCH(WORDS("watch", "--reader=sl500", "--reader=sl500", "--simulate", "--count=2"),
               .terminal = true, .environment = WORDS("NO_COLOR=1"));

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->out, "sl500     tag   045A013C7E2180  Batman, already there");
    CHECK_HAS(run->out, "sl500-2   tag ");
}

Test(cli_watch, wrong_settings_are_not_retried)
{
    CHECK_FAILS(RUN("watch", "--reader=cvend", "--simulate=/no/such/file"), 2, "No such file");
    CHECK_FAILS(RUN("watch", "--reader=cvend:/a", "--reader=cvend:/a"), 2, "same device");
    CHECK_FAILS(RUN("watch", "--reader=cvend", "--reader=sl500", "--device=/a"), 2, "one reader");
    CHECK_FAILS(LAUNCH(WORDS("watch", "--reader=sl500", "--simulate"), .output_path = "/dev/full"),
                1, "No space");
}
#endif

#if defined(WITH_toypad) && defined(WITH_cvend)
Test(cli_watch, the_pad_names_a_toy_in_one_read_and_stores_it_in_the_tag_library)
{
    struct sim_tag toy = real_gandalf();
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, NULL);
    struct events events = {.run = START("watch", pad.reader, LONG_DEBOUNCE)};

    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK(sim_place(pad.sim, &toy, NFCGW_PAD_LEFT));
    CHECK(json_at(NEXT_EVENT(&events, "tag", &toy), "ndef") == NULL);
    CHECK_EQ(sim_counters(pad.sim).tag_requests, 1);

    sim_lift(pad.sim, &toy);
    CHECK(sim_place(pad.sim, &toy, NFCGW_PAD_RIGHT));
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag-gone", &toy), "pad"), "left");
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &toy), "pad"), "right");
    finish(&events, SIGTERM);
    sim_stop(pad.sim);

    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, &toy);
    const char *event = line_at(CHECK_DONE(RUN("watch", cvend.reader, "--count=1"))->out, 1);
    CHECK_TEXT(json_at(event, "lego.name"), "Gandalf");
    CHECK_TEXT(json_at(event, "lego.source"), "library");
    sim_stop(cvend.sim);
}
#endif

#ifdef WITH_sl500
Test(cli_watch, a_classic_cards_event_has_its_message)
{
    const struct run *run = RUN("watch", "--reader=sl500", "--simulate=classic-ndef", "--count=1");

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->out, "\"ndef_status\":\"ok\"");
    CHECK_HAS(run->out, "\"uri\":\"https://");
}
#endif
