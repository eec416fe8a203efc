/* Recording and replaying, with every driver, and the traces kept in tests/traces. */
#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

SUITE(cli_traces);

static const char *trace_option(void)
{
    return text_printf("--trace=%s", scratch_path("trace").text);
}

static const char *replay_option(const char *driver)
{
    return text_printf("--reader=%s:replay:%s", driver, scratch_path("trace").text);
}

static const char *recorded(void)
{
    return text_of_file(scratch_path("trace").text);
}

/* Everything after "reader", which names the device. */
static const char *tag_part(const struct run *run)
{
    const char *part = strstr(run->out, "\"uid\"");

    return part != NULL ? part : run->out;
}

static void check_same(const struct run *replay, const struct run *live)
{
    CHECKF(replay->exit_code == live->exit_code, "exit %d, not %d: %s", replay->exit_code,
           live->exit_code, replay->err);
    CHECK_TEXT(tag_part(replay), tag_part(live));
}

static struct sim_fixture fixture_for(const struct reader_kind *kind, struct sim_tag *tag)
{
    check_context("%s %s", kind->driver, kind->profile);
    return sim_fixture_start(kind->driver, kind->profile, tag);
}

ON_EVERY_READER(cli_traces, a_dump_replays)
{
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = fixture_for(kind, &tag);
    const struct run *live = RUN("dump", fixture.reader, trace_option());

    sim_stop(fixture.sim);
    CHECK_EQ(live->exit_code, reader_can_unlock(kind) ? 0 : 5);
    check_same(RUN("dump", replay_option(kind->driver)), live);
}

ON_MAIN_READERS(cli_traces, a_faulty_line_replays)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = fixture_for(kind, &tag);

    for (enum sim_fault fault = SIM_FAULT_CORRUPT; fault <= SIM_FAULT_LATE; fault++) {
        check_context("%s %s, fault %d", kind->driver, kind->profile, fault);
        sim_fault_reply(fixture.sim, 2, fault);

        const struct run *live = RUN("dump", fixture.reader, trace_option());
        check_same(RUN("dump", replay_option(kind->driver)), live);
    }
    sim_stop(fixture.sim);
}

ON_MAIN_READERS(cli_traces, waiting_replays)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = fixture_for(kind, NULL);

    CHECK_FAILS(RUN("uid", fixture.reader, "--wait=1", trace_option()), 3, "no tag");
    CHECK_FAILS(RUN("uid", replay_option(kind->driver), "--wait=0.5"), 3, "no tag");
    CHECK_FAILS(RUN("uid", replay_option(kind->driver), "--wait=1.5"), 3, "no tag");

    struct run *live = run_start(&(struct launch){
        .arguments = WORDS("uid", fixture.reader, "--wait=60", "--json", trace_option()),
        .terminal = true});
    run_await(live, "waiting");
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_CENTER));
    CHECK_EQ(run_finish(live)->exit_code, 0);
    sim_stop(fixture.sim);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("uid", replay_option(kind->driver)))->out, "uid"),
               nfcgw_uid_format(&tag.uid).text);
}

ON_MAIN_READERS(cli_traces, unplugging_replays)
{
    const struct sim_fixture fixture = fixture_for(kind, NULL);
    struct run *live = run_start(&(struct launch){
        .arguments = WORDS("uid", fixture.reader, "--wait=60", trace_option()), .terminal = true});

    run_await(live, "waiting");
    sim_stop(fixture.sim);
    CHECK_EQ(run_finish(live)->exit_code, 4);
    CHECK_HAS(recorded(), "failed ");

    const struct run *replay = RUN("uid", replay_option(kind->driver));
    CHECK_EQ(replay->exit_code, 4);
    CHECKF(strstr(replay->err, "trace ends") == NULL, "%s", replay->err);
}

ON_MAIN_READERS(cli_traces, a_password_is_left_out)
{
    struct sim_tag tag;

    fixture_filled_tag(&tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&tag, "C0FFEE42", 0x10, 0x80);

    const struct sim_fixture fixture = fixture_for(kind, &tag);
    const struct run *live = RUN("dump", fixture.reader, "--password=C0FFEE42", trace_option());
    sim_stop(fixture.sim);
    CHECK(strstr(recorded(), "C0FFEE42") == NULL);
    CHECK_EQ(strstr(recorded(), " secret\n") != NULL, reader_can_unlock(kind));
    check_same(RUN("dump", replay_option(kind->driver), "--password=12345678"), live);
}

ON_MAIN_READERS(cli_traces, what_does_not_fit_is_named)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = fixture_for(kind, &tag);

    CHECK_FAILS(
        RUN("uid", fixture.reader, text_printf("--trace=%s", scratch_path("no/trace").text)), 2,
        "cannot write the trace");
    CHECK_EQ(sim_counters(fixture.sim).bytes_in, 0);
    CHECK_FAILS(RUN("uid", fixture.reader, "--trace=/dev/full"), 2, "No space left");

    CHECK_DONE(RUN("write", "0x10", "01020304", fixture.reader, trace_option()));
    sim_stop(fixture.sim);
    CHECK_DONE(RUN("write", "0x10", "01020304", replay_option(kind->driver)));
    CHECK_FAILS(RUN("write", "0x10", "01020305", replay_option(kind->driver)), 2, "the trace has");
    CHECK_FAILS(RUN("uid", replay_option(reader_is(kind, "cvend") ? "sl500" : "cvend")), 2,
                text_printf("trace:2: the trace is of the %s driver", kind->driver));

    /* Failing to open an absent reader must not overwrite the previous trace. */
    const char *before = recorded();
    const char *absent = text_printf("--reader=cvend:%s", scratch_path("absent").text);
    CHECK_FAILS(RUN("uid", absent, trace_option()), 4, "does not exist");
    CHECK_TEXT(recorded(), before);
}

/* Points the path "port" at a new SL500 with the tag on it. */
static struct sim *plug_in(struct sim_tag *tag)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, tag);

    CHECK_EQ(symlink(sim_device(fixture.sim), scratch_path("new").text), 0);
    CHECK_EQ(rename(scratch_path("new").text, scratch_path("port").text), 0);
    return fixture.sim;
}

Test(cli_traces, a_reopening_keeps_the_failure_and_replays)
{
    struct sim_tag first = tag_from("open-toy");
    struct sim_tag second = tag_from("open-vehicle");

    scratch_file("trace", "an older recording\n");
    struct run *live =
        START("watch", text_printf("--reader=sl500:%s", scratch_path("port").text), trace_option());
    run_await(live, "reader-down");

    struct sim *unplugged = plug_in(&first);
    run_await(live, "Batman");
    struct sim *replugged = plug_in(&second);
    sim_stop(unplugged);
    run_await(live, "Batmobile");
    CHECK_EQ(run_stop(live, SIGTERM)->exit_code, 0);
    sim_stop(replugged);
    CHECK(strstr(recorded(), "older") == NULL);
    CHECK_HAS(recorded(), "failed absent");

    const struct run *replay = RUN("watch", replay_option("sl500"), "--count=2");
    CHECK_EQ(replay->exit_code, 0);
    CHECK_TEXT(json_at(line_at(replay->out, 1), "lego.name"), "Batman");
    CHECK_TEXT(json_at(line_at(replay->out, 2), "status"), "absent");
    CHECK_HAS(line_at(replay->out, 3), "Batmobile");
}

Test(cli_traces, a_trace_of_several_mebibytes_replays)
{
    const struct run *live = RUN("dump", "--reader=sl500", "--simulate=open-toy", trace_option());
    FILE *file = fopen(scratch_path("trace").text, "a");

    CHECK_EQ(live->exit_code, 0);
    CHECK(file != NULL && fprintf(file, "#%3000000s\n", "") > 0 && fclose(file) == 0);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", replay_option("sl500")))->out, "lego.name"),
               "Batman");
}

Test(cli_traces, a_search_for_the_rate_does_not_hide_the_line)
{
    scratch_file("trace", "nfcgw-trace 1\ndriver sl500\nvariant 0\nrate yes\n0.000000 send AA\n");
    CHECK_FAILS(RUN("uid", replay_option("sl500")), 2, "trace:5: the trace has AA");
}

/* The rest of the line that starts with `label`, or NULL. */
static const char *line_after(const char *text, const char *label)
{
    const char *start = strstr(text, text_printf("\n%s", label));

    if (start == NULL)
        return NULL;
    start += 1 + strlen(label);
    return text_printf("%.*s", (int)strcspn(start, "\n"), start);
}

static void check_kept_trace(const char *path)
{
    const char *text = text_of_file(path);
    const char *command = line_after(text, "# command: ");
    const char *exit_code = line_after(text, "# exit: ");
    const char *arguments[32] = {
        text_printf("--reader=%s:replay:%s", line_after(text, "driver "), path)};
    size_t count = 1;

    check_context("%s", path);
    CHECK(command != NULL && line_after(text, "# source: ") != NULL);
    while (*command != '\0' && count < COUNT_OF(arguments) - 1) {
        const size_t length = strcspn(command, " ");

        arguments[count++] = text_printf("%.*s", (int)length, command);
        command += length + strspn(command + length, " ");
    }

    const struct run *run = LAUNCH(arguments);
    CHECKF(strcmp(text_printf("%d", run->exit_code), exit_code != NULL ? exit_code : "0") == 0,
           "exit %d: %s", run->exit_code, run->err);
    CHECK_TEXT(run->out,
               text_of_file(text_printf("%.*s.out", (int)(strlen(path) - strlen(".trace")), path)));
}

Test(cli_traces, the_kept_traces_give_their_output)
{
    glob_t found;

    CHECK_EQ(glob("tests/traces/*.trace", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        check_kept_trace(found.gl_pathv[i]);
    globfree(&found);
}
