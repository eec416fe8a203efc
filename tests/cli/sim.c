/* `nfcgw sim`, with a second nfcgw as its host. */
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_sim);

/* Waits for the first line, and gives the --reader that it describes. */
static const char *reader_of(struct run *sim)
{
    run_await(sim, "\n");
    return text_printf("--reader=%s:%s", json_at(sim->out, "driver"), json_at(sim->out, "device"));
}

Test(cli_sim, tags_move_by_lines_and_it_outlives_its_input)
{
    struct run *sim = START("sim", "sl500", "--empty", "--profile=F");
    const char *reader = reader_of(sim);

    CHECK_TEXT(json_at(sim->out, "profile"), "F");
    CHECK_FAILS(RUN("uid", reader, "--wait=0"), 3, "no tag");

    run_send(sim, "jump\nplace /nowhere\n\nplace locked-toy\r\nplace\n");
    run_await(sim, "{\"placed\":\"045A023C7E2180\"}\n");
    run_await(sim, "no room");
    CHECK_HAS(sim->err, "expected `place");
    CHECK_HAS(sim->err, "/nowhere: No such file");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", reader))->out, "lego.name"), "Gandalf");

    run_send(sim, text_printf("place %05000d\nlift\nplace", 0));
    run_close_input(sim);
    run_await(sim, "{\"lifted\":1}\n{\"placed\":\"045A013C7E2180\"}\n");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("info", reader))->out, "lego.name"), "Batman");
    CHECK_EQ(run_stop(sim, SIGINT)->signal, SIGINT);
    CHECK_HAS(sim->err, "too long");
}

/* Sends a line, and gives its answer. */
static const char *answer_to(struct run *sim, const char *line)
{
    size_t lines = 0;

    while (line_at(sim->out, lines)[0] != '\0')
        lines++;
    run_send(sim, text_printf("%s\n", line));
    run_await_lines(sim, lines + 1);
    return line_at(sim->out, lines);
}

Test(cli_sim, toys_are_placed_by_name_and_lifted_one_at_a_time)
{
    struct run *sim = START("sim", "toypad", "Chell");
    const char *reader = reader_of(sim);
    const char *genuine = json_at(answer_to(sim, "place genuine ghost trap left"), "placed");
    const char *copy = json_at(answer_to(sim, "place Chell right"), "placed");

    answer_to(sim, "place Wyldstyle right");
    run_send(sim, "place Wyldstile\nlift Batman\nsave all.json\n");
    run_await(sim, "several tags match");
    CHECK_HAS(sim->err, "did you mean Wyldstyle");
    CHECK_HAS(sim->err, "no tag matches \"Batman\"; on the reader: 045A");
    CHECK_TEXT(answer_to(sim, text_printf("lift %s", copy)), "{\"lifted\":1}\n");
    CHECK_TEXT(answer_to(sim, "lift wyldstyle"), "{\"lifted\":1}\n");
    CHECK_TEXT(answer_to(sim, "lift center"), "{\"lifted\":1}\n");

    const char *dump = CHECK_DONE(RUN("dump", reader))->out;
    CHECK_TEXT(line_at(dump, 1), "");
    CHECK_TEXT(json_at(dump, "uid"), genuine);
    CHECK_TEXT(json_at(dump, "pad"), "left");
    CHECK_TEXT(json_at(dump, "lego.name"), "Ghost Trap");
    CHECK_TEXT(json_at(dump, "pages.41"), "0400001E");
    run_stop(sim, SIGTERM);
}

Test(cli_sim, a_written_tag_is_saved_and_comes_back)
{
    const struct path file = scratch_path("my toy.json");
    const struct path flipper = scratch_path("toy.nfc");
    struct run *sim = START("sim", "cvend", "new blank");
    const char *reader = reader_of(sim);

    CHECK_EQ(RUN("lego", "write", "Ecto-1", reader)->exit_code, 0);
    const char *uid = json_at(answer_to(sim, text_printf("save %s", file.text)), "saved");
    answer_to(sim, text_printf("save %s %s", flipper.text, uid));
    CHECK_HAS(text_of_file(flipper.text), "Filetype: Flipper");
    answer_to(sim, "lift");
    CHECK(strcmp(json_at(answer_to(sim, "place new blank"), "placed"), uid) != 0);
    answer_to(sim, "lift blank");
    CHECK_TEXT(json_at(answer_to(sim, text_printf("place %s", file.text)), "placed"), uid);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", reader))->out, "lego.name"), "Ecto-1");
    run_stop(sim, SIGTERM);
}

Test(cli_sim, its_toys_enter_only_a_library_that_is_named)
{
    const struct path library = scratch_path("library");
    struct run *sim = START("sim", "cvend");
    const char *reader = reader_of(sim);

    CHECK_DONE(RUN("dump", reader));
    CHECK_DONE(RUN("watch", reader, "--count=1"));
    CHECK_TEXT(RUN("library", "list")->out, "");
    CHECK_DONE(RUN("dump", reader, "--library", library.text));
    CHECK_HAS(RUN("library", "list", "--library", library.text)->out, "Batman");
    run_stop(sim, SIGTERM);
}

Test(cli_sim, the_link_replaces_only_a_stale_link_and_goes_away)
{
    const struct path link = scratch_path("reader");
    const struct path file = scratch_file("precious", "kept");
    struct stat status;

    CHECK(symlink("/dev/pts/99999", link.text) == 0);
    struct run *sim = START("sim", "cvend", "open-vehicle", "--link", link.text);
    run_await(sim, "\"profile\":\"bytes\"");
    struct run *dump = RUN("dump", "--reader=cvend", "--device", link.text);
    CHECK_TEXT(json_at(CHECK_DONE(dump)->out, "lego.name"), "Batmobile");
    run_stop(sim, SIGTERM);
    CHECK(lstat(link.text, &status) != 0);

    CHECK_FAILS(RUN("sim", "cvend", "--link", file.text), 2, "File exists");
    CHECK_TEXT(text_of_file(file.text), "kept");
}

Test(cli_sim, a_slow_dump_shows_progress_on_a_terminal_only)
{
    struct run *sim = START("sim", "sl500", "--simulate=ndef", "--profile=SL060");
    const char *reader = reader_of(sim);

    /* At this rate the tag's 540 bytes need over half a second. */
    run_set_config("[reader slow]\ndriver = sl500\nbaud = 9600\n");
    CHECK_HAS(CHECK_DONE(LAUNCH(WORDS("dump", reader), .terminal = true))->out, "reading: ");
    CHECK_DONE(RUN("dump", reader));
    run_stop(sim, SIGTERM);
}

Test(cli_sim, a_line_that_loses_everything)
{
    struct run *sim = START("sim", "cvend", "--faults=1000", "--seed=7");

    CHECK_TEXT(CHECK_FAILS(RUN("dump", reader_of(sim)), 4, "minute")->out, "");
    run_stop(sim, SIGTERM);
}

Test(cli_sim, help_and_mistakes)
{
    const char *help = CHECK_DONE(RUN("sim", "--help"))->out;

    CHECK_HAS(help, "  SL060 ");
    CHECK_HAS(help, "  locked-toy ");
    CHECK_FAILS(RUN("sim", "sl501"), 2, "sl500");
    CHECK_FAILS(RUN("sim", "sl500", "blank", "--empty"), 2, "only one of");
    CHECK_FAILS(RUN("sim", "sl500", "--faults=1001"), 2, "0 to 1000");
}
