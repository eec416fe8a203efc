/* What a write says in words, and whether the undo command that it prints really undoes it. */
#include <string.h>
#include <wordexp.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_write_summary);

#define TEXT "--format=text"

/* Runs the last line of `out`, split into words as a shell would. `input` may be NULL. */
static void run_undo(const char *out, const char *input)
{
    const char *line = strstr(out, "To undo it:\nnfcgw ");
    wordexp_t words;

    CHECK_HAS(out, "To undo it:\nnfcgw ");
    line = line_at(line, 1);
    CHECK_TEXT(line_at(line, 1), "");
    CHECK_EQ(wordexp(text_printf("%.*s", (int)strcspn(line, "\n"), line), &words, WRDE_NOCMD), 0);

    const struct run *run = LAUNCH((const char *const *)words.we_wordv + 1, .input = input);
    check_context("%s%s", line, run->err);
    CHECK_EQ(run->exit_code, 0);
    wordfree(&words);
}

static void check_starts(const char *text, const char *start)
{
    CHECK_TEXT(text_printf("%.*s", (int)strlen(start), text), start);
}

#ifdef WITH_sl500
static const char *pages_of(const struct sim_fixture *fixture, const char *password)
{
    return json_at(CHECK_DONE(RUN("dump", fixture->reader, password))->out, "pages");
}

Test(cli_write_summary, lost_upgrades_are_announced_and_come_back)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const char *state = text_printf("XDG_STATE_HOME=%s", scratch_path("Jo's $HOME *").text);

    check_starts(RUN("lego", "write", "Sonic Batray", fixture.reader, TEXT)->out,
                 "no toy -> Sonic Batray\n\n");
    CHECK_DONE(RUN("write", "0x23", "01000000", fixture.reader));
    const char *pages = pages_of(&fixture, NULL);

    const struct run *dry = RUN("lego", "write", "Ghost Trap", fixture.reader, "--dry-run");
    CHECK_HAS(dry->err, "warning: this write removes the vehicle's upgrades");
    CHECK_TEXT(json_at(dry->out, "before.lego.name"), "Sonic Batray");
    CHECK_TEXT(json_at(dry->out, "after.lego.name"), "Ghost Trap");
    CHECK_TEXT(json_at(dry->out, "loses"), "[\"upgrades\"]");
    CHECK_TEXT(
        json_at(RUN("lego", "write", "Batmobile", fixture.reader, "--dry-run")->out, "loses"),
        "[]");

    const char *out = LAUNCH(WORDS("lego", "write", "Ghost Trap", fixture.reader, TEXT),
                             .environment = WORDS(state))
                          ->out;
    check_starts(out, "Sonic Batray (with upgrades) -> Ghost Trap\n"
                      "Warning: this write removes the vehicle's upgrades\n");
    CHECK(strstr(out, "Page 0x") == NULL);
    run_undo(out, NULL);
    CHECK_TEXT(pages_of(&fixture, NULL), pages);
    sim_stop(fixture.sim);
}

Test(cli_write_summary, a_raw_write_is_undone_unless_it_is_permanent)
{
    struct sim_tag tag = tag_from("open-vehicle");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const char *pages = pages_of(&fixture, NULL);

    /* `restore` would skip this page of a toy. */
    run_undo(RUN("write", "0x27", "01020304", fixture.reader, TEXT)->out, NULL);
    CHECK_TEXT(pages_of(&fixture, NULL), pages);
    CHECK_HAS(RUN("write", "2", "00000080", "--irreversible", fixture.reader, TEXT)->out,
              "No command can undo this write");
    sim_stop(fixture.sim);
}

Test(cli_write_summary, protection_is_undone_without_showing_a_password)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const char *const old = "--password=C0FFEE42";
    const char *open_pages = pages_of(&fixture, NULL);
    const char *out = RUN("protect", "--new-password=C0FFEE42", fixture.reader, TEXT)->out;

    check_starts(out, "unprotected -> writes protected from page 0x04\n");
    CHECK(strstr(out, "C0FFEE42") == NULL);
    run_undo(out, "C0FFEE42\n");
    CHECK_TEXT(pages_of(&fixture, NULL), open_pages);

    CHECK_DONE(RUN("protect", "--new-password=C0FFEE42", "--from=8", "--reads", fixture.reader));
    const char *pages = pages_of(&fixture, old);
    const struct {
        const char *command, *argument, *input;
    } cases[] = {
        {"protect", "--new-password=0BADCAFE", "C0FFEE42\n0BADCAFE\n"},
        {"unprotect", "--no-library", "C0FFEE42\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        out = RUN(cases[i].command, cases[i].argument, old, fixture.reader, TEXT)->out;
        check_starts(out, "reads and writes protected from page 0x08 -> ");
        CHECK(strstr(out, "C0FFEE42") == NULL && strstr(out, "0BADCAFE") == NULL);
        run_undo(out, cases[i].input);
        CHECK_TEXT(pages_of(&fixture, old), pages);
    }
    run_undo(RUN("ndef", "write", "--text=long enough for page 8", old, fixture.reader, TEXT)->out,
             "C0FFEE42\n");
    CHECK_TEXT(pages_of(&fixture, old), pages);
    CHECK_FAILS(RUN("unprotect", "--password=ask", fixture.reader), 2, "standard input");
    sim_stop(fixture.sim);
}

Test(cli_write_summary, a_terminal_does_not_echo_the_password)
{
    struct run *run = run_start(
        &(struct launch){.arguments = WORDS("protect", "--new-password=ask", "--reader=sl500",
                                            "--profile=F", "--simulate=blank"),
                         .terminal = true,
                         .keyboard = true});

    run_await(run, "The password to set");
    run_send(run, "C0FFEE42\n");
    run_await(run, "Written and checked");
    CHECK(strstr(run_finish(run)->out, "C0FFEE42") == NULL);
}

Test(cli_write_summary, a_wifi_key_is_in_neither_side)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const char *const outs[] = {
        RUN("ndef", "write", "--wifi=Home", "--wifi-key=AAAAAAAAAA", fixture.reader)->out,
        RUN("ndef", "erase", fixture.reader)->out};

    CHECK_TEXT(json_at(outs[0], "after.ndef.0.wifi.ssid"), "Home");
    CHECK_TEXT(json_at(outs[1], "before.ndef.0.wifi.ssid"), "Home");
    for (size_t i = 0; i < COUNT_OF(outs); i++)
        CHECK(strstr(outs[i], "AAAAAAAAAA") == NULL && strstr(outs[i], "41414141") == NULL);
    sim_stop(fixture.sim);
}

Test(cli_write_summary, a_simulated_write_says_so_and_hex_needs_verbose)
{
    const char *const uri = "--uri=https://example.org/a";
    const char *out = RUN("ndef", "write", uri, "--reader=sl500", "--simulate=blank", TEXT)->out;

    check_starts(out, "empty -> https://example.org/a\n");
    CHECK_HAS(out, "Written and checked (simulated)\n");
    CHECK(strstr(out, "Page 0x") == NULL && strstr(out, "undo") == NULL);
    CHECK_HAS(RUN("ndef", "write", uri, "--reader=sl500", "--simulate=blank", TEXT, "-v")->out,
              "Page 0x06 00000000 -> ");
    CHECK_TEXT(
        json_at(RUN("ndef", "write", uri, "--reader=sl500", "--simulate=blank")->out, "simulated"),
        "true");
}

Test(cli_write_summary, the_room_that_info_names_is_exact)
{
    /* A text record has 7 bytes besides its text, or 10 when it is long. */
    static const struct {
        const char *sample;
        int room, overhead;
    } cases[] = {{"blank", 137, 7}, {"ndef", 492, 10}, {"classic-ndef", 716, 10}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sim_tag tag = tag_from(cases[i].sample);
        const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
        const int longest = cases[i].room - cases[i].overhead;

        CHECK_DONE(RUN("ndef", "erase", fixture.reader));
        CHECK_HAS(RUN("info", fixture.reader, TEXT)->out,
                  text_printf("empty, with room for a message of %d bytes", cases[i].room));
        CHECK_DONE(RUN("ndef", "write", text_printf("--text=%0*d", longest, 0), fixture.reader,
                       "--dry-run"));
        CHECK_FAILS(
            RUN("ndef", "write", text_printf("--text=%0*d", longest + 1, 0), fixture.reader), 6,
            "not fit");
        sim_stop(fixture.sim);
    }
}

Test(cli_write_summary, a_message_on_a_classic_card_is_undone)
{
    struct sim_tag tag = tag_from("classic-ndef");
    const struct sim_fixture fixture = sim_fixture_start("sl500", "F", &tag);
    const char *ndef = json_at(RUN("info", fixture.reader)->out, "ndef");

    run_undo(RUN("ndef", "write", "--text=hello", fixture.reader, TEXT)->out, NULL);
    CHECK_TEXT(json_at(RUN("info", fixture.reader)->out, "ndef"), ndef);
    sim_stop(fixture.sim);
}
#endif

#ifdef WITH_cvend
Test(cli_write_summary, a_locked_toys_text_is_announced_and_comes_back)
{
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const char *out = RUN("ndef", "write", "--uri=https://example.org", fixture.reader, TEXT)->out;

    check_starts(out, "text \"9000002S0115\" -> https://example.org\n"
                      "Warning: this write removes the toy's text\n");
    run_undo(out, NULL);

    const struct run *info = RUN("info", fixture.reader, TEXT);
    CHECK_HAS(info->out, "9000002S0115");
    /* Only the error message explains the lock. */
    CHECK_HAS(info->err, "cannot send");
    CHECK(strstr(info->out, "cannot send") == NULL);
    sim_stop(fixture.sim);
}
#endif

#ifdef WITH_toypad
Test(cli_write_summary, the_undo_command_picks_its_tag_among_several)
{
    struct sim_tag left = tag_from("open-vehicle");
    struct sim_tag center = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &center);

    CHECK(sim_place(fixture.sim, &left, NFCGW_PAD_LEFT));
    run_undo(RUN("lego", "write", "Chell", "--pad=left", fixture.reader, TEXT)->out, NULL);
    CHECK_TEXT(json_at(RUN("info", "--pad=left", fixture.reader)->out, "lego.name"), "Batmobile");

    run_undo(RUN("protect", "--new-password=C0FFEE42", "--pad=left", fixture.reader, TEXT)->out,
             "C0FFEE42\n");
    CHECK_TEXT(json_at(RUN("info", "--pad=left", fixture.reader)->out, "lego.name"), "Batmobile");
    sim_stop(fixture.sim);
    CHECK_EQ(center.writes_done, 0);
}
#endif
