/* The commands that write toys, NDEF messages and passwords, run as a user would. */
#include <string.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_write_commands);

Test(cli_write_commands, lego_list_searches_ids_names_and_worlds)
{
    const char *all = CHECK_DONE(RUN("lego", "list"))->out;

    CHECK(line_at(all, 316)[0] != '\0' && line_at(all, 317)[0] == '\0');
    CHECK_TEXT(json_at(RUN("lego", "list", "PORTAL")->out, "name"), "Chell");
    CHECK_TEXT(json_at(RUN("lego", "list", "1144")->out, "base_id"), "1132");
    CHECK_HAS(RUN("lego", "list", "ghost", "trap", "--format=text")->out, "1123  Ghost Trap");
    CHECK_TEXT(CHECK_DONE(RUN("lego", "list", "no such toy"))->out, "");
}

#ifdef WITH_sl500
Test(cli_write_commands, a_toy_is_written_and_its_backup_undoes_that)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);

    CHECK_TEXT(json_at(RUN("lego", "write", "chell", fixture.reader, "--dry-run")->out, "applied"),
               "false");
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "lego"), "null");

    const char *plan = CHECK_DONE(RUN("lego", "write", "Bad", "Cop", fixture.reader))->out;
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "lego.id"), "5");
    CHECK_DONE(RUN("restore", json_at(plan, "backup"), fixture.reader));
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "lego"), "null");

    CHECK_FAILS(RUN("lego", "write", "Batmn", fixture.reader), 2, "did you mean Batman");
    CHECK_FAILS(RUN("restore", "/no/such/file", fixture.reader), 2, "No such file");
    sim_stop(fixture.sim);
}

Test(cli_write_commands, a_password_that_could_not_be_used_is_not_called_checked)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "L", &tag);
    const char *out = RUN("lego", "write", "chell", fixture.reader, "--format=text")->out;

    CHECK_HAS(out, "not every page could be checked");
    CHECK_HAS(out, "the LEGO password (not checked)");
    CHECK_HAS(RUN("write", "8", "01020304", fixture.reader, "--format=text")->out,
              "Written and checked");
    sim_stop(fixture.sim);
}

Test(cli_write_commands, messages_are_written_and_read_again)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);

    CHECK_DONE(RUN("ndef", "write", "--text=Grüß dich", "--lang=de", fixture.reader));
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "ndef"),
               "[{\"type\":\"text\",\"lang\":\"de\",\"text\":\"Grüß dich\"}]");
    CHECK_DONE(RUN("ndef", "write", "--uri=https://example.org/a", fixture.reader));
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "ndef.0.uri"), "https://example.org/a");

    CHECK_FAILS(RUN("ndef", "write", text_printf("--text=%0200d", 0), fixture.reader), 6,
                "not fit");
    CHECK_FAILS(RUN("ndef", "write", fixture.reader), 2, "--text or --uri");
    sim_stop(fixture.sim);
}

Test(cli_write_commands, a_password_works_and_is_never_shown_or_stored)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const struct path trace = scratch_path("trace");
    const struct run *run = RUN("protect", "--new-password=C0FFEE42", "--reads", "--from=8", "-v",
                                "--trace", trace.text, fixture.reader);

    CHECK_EQ(run->exit_code, 0);
    CHECK(strstr(text_printf("%s%s%s%s", run->out, run->err, text_of_file(trace.text),
                             text_of_file(json_at(run->out, "backup"))),
                 "C0FFEE42") == NULL);
    CHECK_FAILS(RUN("dump", fixture.reader), 5, "0x08 and up");
    CHECK_FAILS(RUN("unprotect", fixture.reader), 5, "--password");
    CHECK_DONE(RUN("unprotect", "--password=c0ffee42", fixture.reader));
    CHECK_DONE(RUN("dump", fixture.reader));
    CHECK_DONE(RUN("protect", "--new-password=C0FFEE42", fixture.reader));
    CHECK_FAILS(RUN("unprotect", "--keys", scratch_file("keys", "01020304\n").text, fixture.reader),
                5, "refused every one in the list");
    CHECK_FAILS(RUN("protect", "--new-password=123", fixture.reader), 2, "eight hex digits");
    sim_stop(fixture.sim);
}
#endif

#ifdef WITH_toypad
Test(cli_write_commands, with_two_tags_and_no_choice_nothing_is_written)
{
    struct sim_tag left = tag_from("open-vehicle");
    struct sim_tag center = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);

    CHECK(sim_place(fixture.sim, &center, NFCGW_PAD_CENTER));
    CHECK(sim_place(fixture.sim, &left, NFCGW_PAD_LEFT));
    CHECK_FAILS(RUN("lego", "write", "Chell", fixture.reader), 2, "Choose one with --uid or --pad");
    CHECK_DONE(RUN("lego", "write", "Chell", "--pad=left", fixture.reader));
    CHECK_TEXT(json_at(RUN("info", "--pad=left", fixture.reader)->out, "lego.name"), "Chell");
    sim_stop(fixture.sim);
    CHECK_EQ(center.writes_done, 0);
}
#endif
