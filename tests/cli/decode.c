/* `nfcgw decode`: printing and converting dump files. */
#include <string.h>
#include <unistd.h>

#include "tests/support/run.h"

SUITE(decode);

#define OPEN_TOY "--reader=cvend", "--simulate=open-toy"

static struct path saved_toy(const char *name)
{
    const struct path path = scratch_path(name);

    CHECK_DONE(RUN("dump", OPEN_TOY, "-o", path.text));
    return path;
}

static struct path saved_locked_toy(void)
{
    const struct path path = scratch_path("locked.json");

    CHECK_EQ(RUN("dump", "--reader=cvend", "--simulate=locked-toy", "-o", path.text)->exit_code, 5);
    return path;
}

Test(decode, prints_what_dump_did)
{
    const struct path toy = saved_toy("toy.json");
    const char *saved = text_of_file(toy.text);

    CHECK_TEXT(CHECK_DONE(RUN("decode", toy.text))->out, saved);
    CHECK_TEXT(CHECK_DONE(LAUNCH(WORDS("decode", "-"), .input = saved))->out, saved);
}

Test(decode, goes_on_after_a_bad_file)
{
    const struct path toy = saved_toy("toy.json");
    const struct path bad = scratch_file("bad.txt", "hello\n");
    const char *out = CHECK_FAILS(RUN("decode", toy.text, bad.text, toy.text), 2, bad.text)->out;

    CHECK_TEXT(json_at(line_at(out, 1), "pages"), json_at(text_of_file(toy.text), "pages"));
    CHECK_TEXT(json_at(line_at(out, 1), "file"), toy.text);
    CHECK_HAS(RUN("decode", bad.text, toy.text, "--format=text")->out, "toy.json\n");
}

Test(decode, a_warning_names_its_file)
{
    const struct path odd = scratch_file(
        "odd\033.json", "{\"format\":\"nfcgw-tag\",\"version\":1,\"uid\":\"04000000000000\","
                        "\"type\":null,\"pages\":[\"0471679A\",\"5A544280\"]}");
    const struct run *run = RUN("decode", odd.text);

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "odd\\x1B.json: the file gives the UID");
}

Test(decode, asks_the_library_but_adds_nothing)
{
    const struct path locked = saved_locked_toy();
    const char *uid = json_at(text_of_file(locked.text), "uid");

    CHECK_DONE(RUN("decode", saved_toy("toy.json").text));
    CHECK_TEXT(CHECK_DONE(RUN("library", "list"))->out, "");
    CHECK_DONE(RUN("library", "add", uid, "Batman"));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", locked.text))->out, "lego.name"), "Batman");
    CHECK_TEXT(json_at(RUN("decode", locked.text, "--no-library")->out, "lego.kind"), "locked");
}

Test(decode, the_name_and_the_option_choose_the_format)
{
    const struct {
        const char *name, *format, *start;
    } cases[] = {
        {"a.bin", NULL, "\x04"},
        {"a.MFD", NULL, "\x04"},
        {"a.nfc", NULL, "Filetype: Flipper"},
        {"a.eml", NULL, "00000000\n00000000\n0000002C\n"},
        {"a", NULL, "{\"format\""},
        {"b.json", "--format=proxmark", "{\n  \"Created\""},
        {"b.eml", "--format=proxmark", "00000000\n"},
        {"b.txt", "--format=flipper", "Filetype: Flipper"},
    };
    const struct path toy = saved_toy("toy.json");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct path path = scratch_path(cases[i].name);

        check_context("%s", cases[i].name);
        CHECK_DONE(RUN("decode", toy.text, "-o", path.text, cases[i].format));
        CHECK(strncmp(text_of_file(path.text), cases[i].start, strlen(cases[i].start)) == 0);
        CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", path.text))->out, "lego"),
                   json_at(text_of_file(toy.text), "lego"));
    }
}

Test(decode, writes_binary_to_standard_output_but_not_a_terminal)
{
    const struct path piped = scratch_file("piped", "");
    const struct path named = scratch_path("named.bin");
    const struct run *run = LAUNCH(WORDS("dump", OPEN_TOY, "--format=raw"), .terminal = true);

    CHECK_EQ(run->exit_code, 2);
    CHECK_HAS(run->out, "would garble the terminal");
    CHECK_DONE(LAUNCH(WORDS("dump", OPEN_TOY, "--format=raw"), .output_path = piped.text));
    CHECK_DONE(RUN("decode", piped.text, "--format=proxmark", "-o", named.text));
    CHECK_TEXT(text_of_file(named.text), ""); /* the header starts with an unread version */
    CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", named.text))->out, "lego.kind"), "character");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", named.text))->out, "complete"), "true");
}

Test(decode, a_partial_dump_warns_where_it_cannot_be_marked)
{
    const struct path locked = saved_locked_toy();
    const struct run *run = RUN("decode", locked.text, "-o", scratch_path("toy.bin").text);

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "toy.bin: pages 0x1E-0x2A were not read");
    CHECK_HAS(CHECK_DONE(RUN("decode", locked.text, "--format=flipper"))->out, "Pages read: 30\n");
}

Test(decode, bad_usage_fails_before_anything_is_opened)
{
    const struct path out = scratch_path("out.nfc");

    CHECK_FAILS(RUN("decode", "a", "b", "-o", out.text), 2, "holds one tag");
    CHECK_FAILS(RUN("decode", "a", "b", "--format=eml"), 2, "holds one tag");
    CHECK_FAILS(RUN("dump", "--reader=cvend:/nowhere", "-o", "toy.xyz"), 2, "raw, flipper");
    CHECK_FAILS(RUN("info", "--reader=cvend:/nowhere", "--format=raw"), 2, "only dump and decode");
    CHECK_HAS(CHECK_DONE(RUN("dump", "-o", out.text, "--help"))->out, "Flipper Zero");
    CHECK(access(out.text, F_OK) != 0);
}

Test(decode, a_card_that_does_not_fit_leaves_the_old_file)
{
    const struct path out = scratch_file("card.nfc", "old");

    CHECK_FAILS(RUN("dump", "--reader=cvend", "--simulate=desfire", "-o", out.text), 1, "DESFire");
    CHECK_TEXT(text_of_file(out.text), "old");
}
