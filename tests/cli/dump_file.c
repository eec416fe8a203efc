/* -o FILE and -o DIR: names, and what happens to the file that is already there. */
#include <glob.h>
#include <string.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_dump_file);

#define BATMAN         "dump", "--reader=cvend", "--simulate=open-toy"
#define GANDALF_WHOLE  "dump", "--reader=toypad", "--simulate=locked-toy"
#define GANDALF_LOCKED "dump", "--reader=cvend", "--simulate=locked-toy"

/* The names in a scratch folder, each followed by a space. */
static const char *files_in(const char *folder)
{
    const char *names = "";
    glob_t found = {0};

    glob(text_printf("%s/*", scratch_path(folder).text), 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        names = text_printf("%s%s ", names, strrchr(found.gl_pathv[i], '/') + 1);
    globfree(&found);
    return names;
}

Test(cli_dump_file, a_folder_is_made_and_may_have_a_dot)
{
    CHECK_DONE(RUN(BATMAN, "-o", scratch_path("new/toys.old/").text));
    CHECK_DONE(RUN(GANDALF_WHOLE, "-o", scratch_path("new/toys.old").text));
    CHECK_TEXT(files_in("new/toys.old"), "045A013C7E2180-Batman.json 045A023C7E2180-Gandalf.json ");
    CHECK_FAILS(RUN(BATMAN, "-o", text_printf("%s/", scratch_file("plain", "").text)), 1, "plain");
}

Test(cli_dump_file, a_partial_dump_never_replaces_a_whole_one)
{
    static const char *const formats[][2] = {{"json", "json"},   {"raw", "bin"},
                                             {"flipper", "nfc"}, {"proxmark", "pm3.bin"},
                                             {"eml", "eml"},     {"text", "txt"}};

    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *format = text_printf("--format=%s", formats[i][0]);
        const char *folder = text_printf("%s/", scratch_path(formats[i][0]).text);
        const char *name = text_printf("045A023C7E2180-Gandalf.%s", formats[i][1]);
        const char *file = text_printf("%s%s", folder, name);

        check_context("%s", format);
        CHECK_EQ(RUN(GANDALF_LOCKED, format, "-o", folder)->exit_code, 5);
        CHECK_EQ(RUN(GANDALF_WHOLE, format, "-o", folder)->exit_code, 0);
        CHECK_HAS(RUN(GANDALF_LOCKED, format, "-o", folder)->err, "warning: kept ");
        CHECK_HAS(RUN(GANDALF_LOCKED, format, "-o", file)->err, "warning: kept ");
        CHECK_TEXT(files_in(formats[i][0]), text_printf("%s ", name));
        if (strcmp(formats[i][0], "text") == 0)
            CHECK_HAS(text_of_file(file), "character id");
        else
            CHECK_TEXT(json_at(RUN("decode", file)->out, "lego.name"), "Gandalf");
    }
}

Test(cli_dump_file, the_dump_of_a_rewritten_toy_stays)
{
    struct sim_tag tag = tag_from("open-vehicle");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    const struct path folder = scratch_path("toys/");

    CHECK_DONE(RUN("dump", fixture.reader, "-o", folder.text));
    CHECK_EQ(RUN("lego", "write", "Ghost Trap", fixture.reader)->exit_code, 0);
    CHECK_DONE(RUN("dump", fixture.reader, "-o", folder.text));
    sim_stop(fixture.sim);
    CHECK_HAS(files_in("toys"), "-Batmobile.json ");
    CHECK_HAS(files_in("toys"), "-Ghost-Trap.json ");
}

Test(cli_dump_file, another_tags_dump_is_backed_up)
{
    const struct path file = scratch_path("toy.json");

    CHECK_DONE(RUN(BATMAN, "-o", file.text));
    CHECK_DONE(RUN(BATMAN, "-o", file.text));

    const char *batman = text_of_file(file.text);
    const struct run *run = RUN(GANDALF_WHOLE, "-o", file.text);
    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "another tag, Batman (045A013C7E2180), which is now in ");
    CHECK_TEXT(json_at(text_of_file(file.text), "lego.name"), "Gandalf");

    const char *copy = strstr(run->err, "now in ") + strlen("now in ");
    const int length = (int)(strstr(copy, ". With") - copy);
    CHECK_TEXT(text_of_file(text_printf("%.*s", length, copy)), batman);
}

Test(cli_dump_file, a_label_gives_a_safe_name)
{
    const struct path dump = scratch_file(
        "in.json", text_printf("{\"label\":\"../Zoë's $(box): 2\",%s", RUN(BATMAN)->out + 1));

    CHECK_DONE(RUN("decode", dump.text, "-o", scratch_path("out/").text));
    CHECK_TEXT(files_in("out"), "045A013C7E2180-Batman-Zoës-box-2.json ");
}
