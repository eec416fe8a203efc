/* Where results go, and what they look like. */
#include <string.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_output);

#define DUMP "dump", "--reader=cvend", "--simulate"

static const char *text_view_of(const char *sample)
{
    return RUN("dump", "--reader=cvend", text_printf("--simulate=%s", sample), "--format=text")
        ->out;
}

Test(cli_output, a_terminal_gets_text_and_colour_unless_refused)
{
    const char *const *const plain[] = {WORDS("NO_COLOR=1"), WORDS("TERM=dumb")};

    CHECK_HAS(CHECK_DONE(LAUNCH(WORDS(DUMP), .terminal = true))->out, "mBatman\033[0m\r\n");
    for (size_t i = 0; i < COUNT_OF(plain); i++) {
        const char *out = CHECK_DONE(LAUNCH(WORDS(DUMP), plain[i], .terminal = true))->out;

        CHECK_HAS(out, "Batman\r\n");
        CHECK(strchr(out, '\033') == NULL);
    }
}

Test(cli_output, the_text_view)
{
    const char *open = text_view_of("open-toy");
    const char *locked = text_view_of("locked-toy");

    CHECK(strncmp(open, "Batman\n", strlen("Batman\n")) == 0);
    CHECK_HAS(open, "\n0x01       3C 7E 21 80  <~!.   locked  UID\n");
    CHECK_HAS(open, "\n0x2B       ?? ?? ?? ??         -       password (never readable)\n");
    CHECK_HAS(locked, "Locked LEGO toy\n");
    CHECK_HAS(locked, "protected and was not read");
    CHECK_HAS(locked, "\n0x1C       30 31 31 35  0115   ?       LEGO's copy of the text\n");
    CHECK_HAS(locked, "\n0x1E-0x22  ?? ?? ?? ??         ?       not read\n");
}

Test(cli_output, a_saved_locked_toy_says_why_it_was_not_read)
{
    const struct run *run = RUN("dump", "--reader=cvend", "--simulate=locked-toy");

    CHECK_HAS(RUN("decode", scratch_file("toy.json", run->out).text, "--format=text")->out,
              "cannot send");
    run = RUN("dump", "--reader=cvend", "--simulate=locked-toy", "--format=text");
    CHECK(strstr(run->out, "cannot send") == NULL);
}

Test(cli_output, a_classic_card_has_keys_and_no_password)
{
    const struct run *run = RUN("info", "--reader=cvend", "--simulate=classic", "--format=text");

    CHECK_HAS(run->out, "Access    needs a key, which this reader cannot send\n");
    run = RUN("dump", "--reader=sl500", "--simulate=classic", "--format=text");
    CHECK_HAS(run->out, "Access    opened with a key\n");
}

Test(cli_output, text_from_a_tag_is_escaped_wrapped_and_whole)
{
    /* A text record of 600 bytes: a control sequence, then x up to a last Z. */
    static const char head[] = "\x03\xFF\x02\x5F\xC1\x01\x00\x00\x02\x58T\x02"
                               "en\033[2J\n";
    enum {
        MESSAGE_END = 4 + 0x25F
    };
    const struct nfcgw_uid uid = uid_of("04112233445566");
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG216, &uid);
    uint8_t *user = sim_tag_page(&tag, FIRST_USER_PAGE);
    memset(user, 'x', MESSAGE_END);
    memcpy(user, head, sizeof(head) - 1);
    user[MESSAGE_END - 1] = 'Z';

    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const char *out = CHECK_DONE(RUN("dump", fixture.reader, "--format=text"))->out;
    sim_stop(fixture.sim);
    CHECK(strchr(out, '\033') == NULL);
    CHECK_HAS(out, "\"\\x1B[2J\\x0Axx");
    CHECK_HAS(out, "xZ\"");
    for (; *out != '\0'; out = line_at(out, 1))
        CHECK(strcspn(out, "\n") <= 80);
}

Test(cli_output, a_saved_dump_loads_again)
{
    const struct path json = scratch_path("toy.json");
    const struct path text = scratch_path("toy.txt");

    CHECK_TEXT(CHECK_DONE(RUN(DUMP, "-o", json.text))->out, "");
    const char *saved = text_of_file(json.text);
    struct run *again = LAUNCH(WORDS("dump", "--reader=sl500", "--simulate=-"), .input = saved);
    CHECK_TEXT(json_at(CHECK_DONE(again)->out, "pages"), json_at(saved, "pages"));

    CHECK_DONE(RUN(DUMP, "-o", text.text));
    CHECK_TEXT(text_of_file(text.text), text_view_of("open-toy"));
}

Test(cli_output, only_a_result_replaces_the_file)
{
    const struct path file = scratch_file("toy.json", "old");

    CHECK_FAILS(RUN(DUMP, "--uid=01020304", "--wait=0", "-o", file.text), 3, "no matching tag");
    CHECK_TEXT(text_of_file(file.text), "old");
    CHECK_FAILS(RUN("dump", "--reader=cvend", "--simulate=locked-toy", "-o", file.text), 5,
                "password");
    CHECK_TEXT(json_at(text_of_file(file.text), "lego.kind"), "locked");
}

Test(cli_output, write_errors)
{
    CHECK_FAILS(LAUNCH(WORDS(DUMP), .output_path = "/dev/full"), 1, "No space left");
    CHECK_FAILS(LAUNCH(WORDS("--help"), .output_path = "/dev/full"), 1, "No space left");
    CHECK_FAILS(RUN(DUMP, "-o", scratch_path("no/toy.json").text), 1, "No such file");

    const struct run *run = LAUNCH(WORDS(DUMP), .closed_output = true);
    CHECK_EQ(run->signal, SIGPIPE);
    CHECK_TEXT(run->err, "");
}

Test(cli_output, frames_go_to_standard_error)
{
    const struct run *run = RUN(DUMP, "-v");

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "\n> ");
    CHECK_HAS(run->err, "\n< ");
    CHECK_TEXT(json_at(run->out, "lego.name"), "Batman");
}
