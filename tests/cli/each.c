/* --each, --fresh, --feedback and `lego write --list`. */
#include <string.h>

#include "base/clock.h"
#include "tests/support/sim_fixture.h"

SUITE(cli_each);

static struct sim_tag sticker(unsigned number)
{
    const struct nfcgw_uid uid = uid_of(text_printf("041122334455%02X", number));
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG213, &uid);
    return tag;
}

/* Returns once the host has polled the empty reader several times. */
static void lift(struct sim *sim, struct sim_tag *tag)
{
    sim_lift(sim, tag);

    const unsigned polled = sim_counters(sim).frames_in + 12;
    while (sim_counters(sim).frames_in < polled)
        sleep_until(nfcgw_now() + MILLISECONDS(10));
}

static void place(struct sim *sim, struct sim_tag *tag)
{
    CHECK(sim_place(sim, tag, NFCGW_PAD_NONE));
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;

    for (; (text = strstr(text, part)) != NULL; text++)
        count++;
    return count;
}

static const char *toy_on(struct sim_tag *tag)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, tag);
    const char *name = json_at(RUN("info", fixture.reader)->out, "lego.name");

    sim_stop(fixture.sim);
    return name;
}

Test(cli_each, seven_on_a_pad_and_then_another)
{
    static const enum nfcgw_pad pads[] = {NFCGW_PAD_CENTER, NFCGW_PAD_LEFT,  NFCGW_PAD_LEFT,
                                          NFCGW_PAD_LEFT,   NFCGW_PAD_RIGHT, NFCGW_PAD_RIGHT,
                                          NFCGW_PAD_RIGHT};
    static struct sim_tag tags[COUNT_OF(pads)];
    struct sim_tag gandalf = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);
    const struct path folder = scratch_path("box/");

    for (unsigned i = 0; i < COUNT_OF(pads); i++) {
        tags[i] = sticker(i);
        CHECK(sim_place(fixture.sim, &tags[i], pads[i]));
    }
    struct run *run = START("dump", "--each", "--count=8", "-o", folder.text, fixture.reader);
    run_await(run, "[7/8] NTAG213 -> ");
    sim_lift(fixture.sim, &tags[0]);
    CHECK(sim_place(fixture.sim, &gandalf, NFCGW_PAD_CENTER));
    CHECK_EQ(run_finish(run)->exit_code, 0);
    sim_stop(fixture.sim);
    CHECK_HAS(run->err, "[8/8] Gandalf -> ");
    CHECK_HAS(run->err, "8 tags read\n");
    for (unsigned i = 0; i < COUNT_OF(pads); i++)
        check_dump_pages(text_of_file(text_printf("%s041122334455%02X.json", folder.text, i)),
                         &tags[i], 43);
}

Test(cli_each, a_finished_tag_is_skipped_and_ctrl_c_sums_up)
{
    struct sim_tag tag = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    struct run *run = START("uid", "--each", fixture.reader);

    run_await(run, "[1] 04112233445501\n");
    lift(fixture.sim, &tag);
    place(fixture.sim, &tag);
    run_await(run, "skipped 04112233445501, which was number 1\n");
    CHECK_EQ(run_stop(run, SIGINT)->signal, SIGINT);
    sim_stop(fixture.sim);
    CHECK_EQ(occurrences(run->out, "\n"), 1);
    CHECK_HAS(run->err, "1 tag read\n");
}

Test(cli_each, a_failed_tag_is_retried_only_after_a_lift)
{
    struct sim_tag gandalf = tag_from("locked-toy"), blank = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &gandalf);
    struct run *run = START("lego", "write", "Ecto-1", "--each", "--count=1", fixture.reader);

    run_await(run, "045A023C7E2180: ");
    lift(fixture.sim, &blank); /* it is not there, so this only waits */
    lift(fixture.sim, &gandalf);
    place(fixture.sim, &gandalf);
    run_await(run, text_printf("%snfcgw: 045A023C7E2180: ", line_at(run->err, 1)));
    lift(fixture.sim, &gandalf);
    place(fixture.sim, &blank);
    CHECK_EQ(run_finish(run)->exit_code, 5);
    sim_stop(fixture.sim);
    CHECK_EQ(occurrences(run->err, "045A023C7E2180: "), 2);
    CHECK_HAS(run->err, "1 tag written, 1 failed\n");
}

Test(cli_each, a_retry_makes_a_failure_good)
{
    struct sim_tag tag = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);

    sim_lift_after(fixture.sim, &tag, 6, false, NULL);
    struct run *run = START("dump", "--each", "--count=1", fixture.reader);
    run_await(run, "04112233445501: ");
    lift(fixture.sim, &tag);
    place(fixture.sim, &tag);
    CHECK_EQ(run_finish(run)->exit_code, 0);
    sim_stop(fixture.sim);
    CHECK_HAS(run->err, "1 tag read\n");
}

Test(cli_each, how_wait_ends_a_run)
{
#define INFO "info", "--each", "--wait=0", "--reader=cvend"
    CHECK_EQ(RUN(INFO, "--simulate")->exit_code, 0);
    CHECK_EQ(RUN(INFO, "--simulate", "--count=2")->exit_code, 3);
    CHECK_EQ(RUN(INFO, "--simulate", "--fresh")->exit_code, 3);

    const struct run *run = RUN(INFO, "--simulate=locked-toy", "--count=1");
    CHECK_EQ(run->exit_code, 5);
    CHECK_HAS(run->err, "1 tag read (1 only in part)\n");
}

Test(cli_each, fresh_spares_the_resting_tag)
{
    struct sim_tag resting = tag_from("open-vehicle"), blank = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK(sim_place(fixture.sim, &resting, NFCGW_PAD_LEFT));
    CHECK_FAILS(RUN("lego", "write", "Ecto-1", "--fresh", "--wait=0.2", fixture.reader), 3,
                "no new tag");

    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("lego", "write", "Ecto-1", "--fresh", "--wait=100", fixture.reader),
        .terminal = true});
    run_await(run, "waiting for another tag");
    CHECK(sim_place(fixture.sim, &blank, NFCGW_PAD_CENTER));
    CHECK_EQ(run_finish(run)->exit_code, 0);
    sim_stop(fixture.sim);
    CHECK_TEXT(toy_on(&resting), "Batmobile");
    CHECK_TEXT(toy_on(&blank), "Ecto-1");
}

Test(cli_each, a_list_moves_a_failed_toy_on_and_says_what_is_left)
{
    const struct path list = scratch_file(
        "toys.txt", "\xEF\xBB\xBFGhost Trap\r\n\r\n# Portal\r\n\"companion cube\",\r\n1 # spare");
    struct sim_tag first = sticker(1), gandalf = tag_from("locked-toy"), second = sticker(2);
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &first);
    struct run *run = START("lego", "write", "--list", list.text, fixture.reader);

    run_await(run, "next is Companion Cube (2 of 3)");
    lift(fixture.sim, &first);
    place(fixture.sim, &gandalf);
    run_await(run, "045A023C7E2180: ");
    lift(fixture.sim, &gandalf);
    place(fixture.sim, &second);
    run_await(run, "next is Batman (3 of 3)");
    run_stop(run, SIGINT);
    sim_stop(fixture.sim);
    CHECK_HAS(run->err, "2 tags written, 1 failed\n");
    CHECK_HAS(run->err, "1 left to write, from line 5 of the list: Batman\n");
    CHECK_TEXT(toy_on(&first), "Ghost Trap");
    CHECK_TEXT(toy_on(&second), "Companion Cube");
}

Test(cli_each, a_list_is_checked_whole_first)
{
#define LIST "lego", "write", "--list=-", "--reader=cvend", "--simulate=blank"
    const struct run *run = LAUNCH(WORDS(LIST), .input = "Batman\nGost Trap\n\n99999\n");

    CHECK_EQ(run->exit_code, 2);
    CHECK_TEXT(run->out, "");
    CHECK_HAS(run->err, "line 2: the catalogue has no toy \"Gost Trap\"; did you mean Ghost Trap");
    CHECK_HAS(run->err, "line 4: ");
    CHECK_FAILS(LAUNCH(WORDS(LIST), .input = "# none\n"), 2, "names no toy");
    CHECK_EQ(LAUNCH(WORDS(LIST), .input = "Batman")->exit_code, 0);
    CHECK_FAILS(RUN(LIST, "Batman"), 2, "not both");
}

/* The pad's number and the colour of each colour command that -v shows. */
static const char *colors_in(const char *frames)
{
    const char *colors = "";

    for (; (frames = strstr(frames, "> colour [")) != NULL; frames++)
        colors = text_printf("%s%.8s ", colors, frames + strlen("> colour [5506C00F"));
    return colors;
}

Test(cli_each, each_pad_shows_its_own_result)
{
    struct sim_tag gandalf = tag_from("locked-toy"), blank = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK(sim_place(fixture.sim, &gandalf, NFCGW_PAD_LEFT));
    CHECK(sim_place(fixture.sim, &blank, NFCGW_PAD_RIGHT));
    const struct run *run = RUN("ndef", "write", "--uri=https://example.org", "--each", "--wait=1",
                                "--pad=right", "--feedback=light", "-v", fixture.reader);
    CHECK_EQ(run->exit_code, 0);
    CHECK_TEXT(colors_in(run->err), "0300FF00 03000000 ");

    run = RUN("lego", "write", "Ecto-1", "--feedback=light", "--pad=left", "-v", fixture.reader);
    sim_stop(fixture.sim);
    CHECK_EQ(run->exit_code, 6);
    CHECK_TEXT(colors_in(run->err), "02FF0000 02000000 ");
}

Test(cli_each, ctrl_c_lets_a_write_finish)
{
    struct sim_tag tag = sticker(1);
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &tag);
    struct run *run = START("lego", "write", "Ecto-1", "--each", "-v", fixture.reader);

    run_await(run, "> write");
    CHECK_EQ(run_stop(run, SIGINT)->signal, SIGINT);
    sim_stop(fixture.sim);
    CHECK_HAS(run->err, "1 tag written\n");
    CHECK_TEXT(toy_on(&tag), "Ecto-1");
}

Test(cli_each, mistakes)
{
#define DUMP "dump", "--reader=cvend", "--simulate"
    CHECK_FAILS(RUN(DUMP, "--count=2"), 2, "only goes with --each");
    CHECK_FAILS(RUN(DUMP, "--each", "--count=0"), 2, "--count takes");
    CHECK_FAILS(RUN(DUMP, "--each", "-o", scratch_path("a.json").text), 2, "-o DIR/");
    CHECK_FAILS(RUN(DUMP, "--each", "--format=raw"), 2, "-o DIR/");
    CHECK_FAILS(RUN(DUMP, "--each", "--feedback=buzz"), 2, "--feedback takes");
}
