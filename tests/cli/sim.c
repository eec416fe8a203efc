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
