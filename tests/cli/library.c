/* The tag library, as its users meet it. */
#include <sys/stat.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_library);

#if defined(WITH_cvend) && defined(WITH_sl500)

#define UID    "045A023C7E2180" /* of the sample "locked-toy", which is Gandalf */
#define LOCKED "--reader=cvend", "--simulate=locked-toy"
#define OPENS  "--reader=sl500", "--profile=F", "--simulate=locked-toy"

static const char *library(void)
{
    return text_printf("--library=%s", scratch_path("toys").text);
}

static const char *entry_path(void)
{
    return text_printf("%s/" UID ".json", scratch_path("toys").text);
}

#ifdef WITH_toypad
Test(cli_library, a_toy_read_once_on_the_pad_is_named_by_readers_that_cannot_open_it)
{
    static const char *const drivers[] = {"cvend", "sl500"};
    struct sim_tag tag = real_gandalf();
    struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &tag);

    CHECK_DONE(RUN("info", fixture.reader));
    sim_stop(fixture.sim);
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        fixture = sim_fixture_start(drivers[i], NULL, &tag);
        const char *info = CHECK_DONE(RUN("info", fixture.reader))->out;
        const char *dump = CHECK_FAILS(RUN("dump", fixture.reader), 5, "cannot send one")->out;
        const char *bare = CHECK_FAILS(RUN("info", fixture.reader, "--no-library"), 5, "add")->out;
        sim_stop(fixture.sim);

        CHECK_TEXT(json_at(info, "lego.name"), "Gandalf");
        CHECK_TEXT(json_at(dump, "lego.source"), "library");
        CHECK_HAS(json_at(dump, "lego.seen"), "T");
        check_dump_pages(dump, &tag, 0x1E);
        CHECK_TEXT(json_at(bare, "lego.kind"), "locked");
    }
}
#endif

Test(cli_library, the_message_gives_the_command_that_names_a_toy_and_the_tag_wins)
{
    CHECK_FAILS(RUN("info", LOCKED, library()), 5, "nfcgw library add " UID " NAME --library=");
    CHECK_DONE(RUN("library", "add", "04:5a:02:3c:7e:21:80", "ghost", "trap", library()));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("info", LOCKED, library()))->out, "lego.id"), "1123");
    CHECK_HAS(RUN("info", LOCKED, library(), "--format=text")->out, "Named by the tag library");

    CHECK_TEXT(json_at(CHECK_DONE(RUN("info", OPENS, library()))->out, "lego.source"), "tag");
    CHECK_TEXT(json_at(RUN("library", "list", library())->out, "lego.name"), "Gandalf");

    CHECK_DONE(RUN("library", "forget", UID, library()));
    CHECK_FAILS(RUN("library", "forget", UID, library()), 2, "has no toy");
    CHECK_FAILS(RUN("library", "add", "01020304", "Chell", library()), 2, "7 bytes");
    CHECK_FAILS(RUN("library", "add", UID, "Chel", library()), 2, "did you mean Chell");
}

Test(cli_library, only_toys_are_remembered_and_simulated_ones_only_on_request)
{
    CHECK_DONE(RUN("dump", OPENS));
    CHECK_TEXT(CHECK_DONE(RUN("library", "list"))->out, "");
    CHECK_DONE(RUN("dump", "--reader=cvend", "--simulate=ndef", library()));
    CHECK_TEXT(CHECK_DONE(RUN("library", "list", library()))->out, "");

    CHECK_DONE(RUN("lego", "write", "Chell", "--reader=sl500", "--profile=F", "--simulate=blank",
                   "--dry-run", library()));
    CHECK_TEXT(CHECK_DONE(RUN("library", "list", library()))->out, "");
    CHECK_DONE(RUN("lego", "write", "Chell", "--reader=sl500", "--profile=F", "--simulate=blank",
                   library()));
    run_set_config(text_printf("[library]\npath = %s\n", scratch_path("toys").text));
    CHECK_TEXT(json_at(RUN("library", "list")->out, "lego.name"), "Chell");
}

Test(cli_library, a_partial_read_does_not_replace_a_whole_dump)
{
    CHECK_DONE(RUN("dump", "--reader=cvend", "--simulate=open-vehicle", library()));
    const char *uid = json_at(
        CHECK_DONE(RUN("info", "--reader=sl500", "--simulate=open-vehicle", library()))->out,
        "uid");
    const char *entry = text_of_file(text_printf("%s/%s.json", scratch_path("toys").text, uid));

    CHECK_TEXT(json_at(entry, "complete"), "true");
    CHECK_TEXT(json_at(entry, "format"), "nfcgw-tag");
}

Test(cli_library, a_name_that_contradicts_a_dump_does_not_destroy_it)
{
    const char *kept = text_printf("%s.replaced", entry_path());

    CHECK_DONE(RUN("dump", OPENS, library()));
    CHECK_DONE(RUN("library", "add", UID, "Gandalf", library()));
    CHECK_TEXT(json_at(text_of_file(entry_path()), "complete"), "true");

    const struct run *run = RUN("library", "add", UID, "Chell", library());
    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, kept);
    CHECK_TEXT(json_at(run->out, "lego.name"), "Chell");

    CHECK_DONE(RUN("library", "add", UID, "Wyldstyle", library()));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("library", "import", kept, library()))->out, "lego.name"),
               "Gandalf");
    CHECK_TEXT(json_at(text_of_file(entry_path()), "complete"), "true");
}

Test(cli_library, import_reports_a_bad_file_and_goes_on)
{
    const struct path toy = scratch_path("toy.json");
    const struct path locked = scratch_path("locked.json");

    CHECK_DONE(RUN("dump", OPENS, "-o", toy.text));
    CHECK_FAILS(RUN("dump", LOCKED, "-o", locked.text), 5, "password");
    const struct run *run = CHECK_FAILS(RUN("library", "import", locked.text, toy.text, library()),
                                        2, "does not name it");
    CHECK_TEXT(json_at(run->out, "lego.name"), "Gandalf");
}

Test(cli_library, a_damaged_entry_is_a_warning_and_is_kept)
{
    CHECK_DONE(RUN("library", "add", UID, "Chell", library()));
    scratch_file("toys/" UID ".json", "{\"format\":\"nfcgw-tag\",\"version\":99}");

    const struct run *run = RUN("info", LOCKED, library());
    CHECK_EQ(run->exit_code, 5);
    CHECK_HAS(run->err, "warning: the library's entry was ignored");
    run = RUN("library", "list", library());
    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "version 99");

    CHECK_EQ(RUN("dump", OPENS, library())->exit_code, 0);
    CHECK_TEXT(json_at(text_of_file(entry_path()), "lego.name"), "Gandalf");
    CHECK_HAS(text_of_file(text_printf("%s.unreadable", entry_path())), "99");
}

Test(cli_library, an_unwritable_folder_is_a_warning)
{
    CHECK_EQ(mkdir(scratch_path("toys").text, 0555), 0);

    const struct run *run = LAUNCH(WORDS("dump", OPENS, library()), .unprivileged = true);
    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "not added to the library");
    CHECK_TEXT(json_at(run->out, "lego.name"), "Gandalf");
}

Test(cli_library, processes_that_race_or_die_leave_a_whole_entry)
{
    struct run *writers[12];

    CHECK_DONE(RUN("library", "add", UID, "Chell", library()));
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        writers[i] = START("library", "add", UID, i % 2 == 0 ? "Chell" : "Cole", library());
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        if (i % 3 == 0)
            run_stop(writers[i], SIGKILL);
        else
            CHECK_DONE(run_finish(writers[i]));
        CHECK_HAS(json_at(text_of_file(entry_path()), "lego.name"), "C");
    }
    CHECK_TEXT(line_at(CHECK_DONE(RUN("library", "list", library()))->out, 1), "");
}

#endif
