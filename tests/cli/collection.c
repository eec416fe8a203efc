/* The tag library as a collection: its list, backups, labels and CSV. */
#include <string.h>
#include <sys/stat.h>

#include "tests/support/sim_fixture.h"

SUITE(cli_collection);

#define UID   "045A023C7E2180" /* of the sample "locked-toy", which is Gandalf */
#define OTHER "0471675A544280"
#define BOM   "\xEF\xBB\xBF"

static const char *library(void)
{
    return text_printf("--library=%s", scratch_path("toys").text);
}

static const char *list(const char *format)
{
    return CHECK_DONE(RUN("library", "list", library(), "--format", format))->out;
}

static const char *label_row(const char *uid, const char *label)
{
    CHECK_DONE(RUN("library", "label", library(), "--", uid, label));

    const char *csv = list("csv");
    CHECK_DONE(RUN("library", "forget", uid, library()));
    return line_at(csv, 1);
}

Test(cli_collection, the_list_is_by_world_with_totals_and_a_search)
{
    CHECK_DONE(RUN("library", "add", UID, "Chell", library()));
    CHECK_DONE(RUN("library", "add", OTHER, "Batman", library()));
    CHECK_DONE(RUN("library", "add", "04FFFFFFFFFF80", "Batman", library()));
    CHECK_DONE(RUN("library", "label", "0102030A", "Door key", library()));

    const char *text = list("text");
    CHECK(strncmp(text, "DC Comics  you have 1 of ", strlen("DC Comics  you have 1 of ")) == 0);
    CHECK_HAS(text, "Portal 2  you have 1 of 3\n" UID "  Chell");
    CHECK_HAS(text, "Other tags\n0102030A        \"Door key\"\n\n4 tags, 0 with a whole backup.");
    CHECK_HAS(text, "You have 2 of");
    CHECK_TEXT(json_at(line_at(list("json"), 1), "uid"), UID);

    static const char *const searches[][2] = {
        {"portal", UID}, {"9", UID}, {"DOOR", "0102030A"}, {"047167", OTHER}};
    for (size_t i = 0; i < COUNT_OF(searches); i++) {
        const char *found = CHECK_DONE(RUN("library", "list", searches[i][0], library()))->out;

        CHECK_TEXT(json_at(found, "uid"), searches[i][1]);
        CHECK_TEXT(line_at(found, 1), "");
    }
}

Test(cli_collection, any_build_of_a_vehicle_counts_for_all_three)
{
    CHECK_TEXT(RUN("library", "list", "--missing", library())->out, RUN("lego", "list")->out);
    CHECK_DONE(RUN("library", "add", UID, "Laser Deflector", library()));
    CHECK_DONE(RUN("library", "add", OTHER, "Chell", library()));
    CHECK_TEXT(RUN("library", "list", "portal", "--missing", "--format=csv", library())->out,
               "kind,id,name,world,rebuild,base_id\r\n"
               "vehicle,1084,Sentry Turret,Portal 2,0,1084\r\n"
               "vehicle,1085,Turret Striker,Portal 2,1,1084\r\n"
               "vehicle,1086,Flying Turret Carrier,Portal 2,2,1084\r\n");
}

Test(cli_collection, a_misspelt_search_suggests_a_toy_or_a_world)
{
    CHECK_HAS(RUN("lego", "list", "delorian")->err, "did you mean DeLorean");
    CHECK_HAS(RUN("lego", "list", "ninjargo")->err, "did you mean Ninjago?");
    CHECK_HAS(RUN("library", "list", "delorian", library())->err, "did you mean DeLorean");
}

Test(cli_collection, a_label_is_one_bounded_line_of_text)
{
    const char *longest = text_printf("%0200d", 7);

    CHECK_TEXT(json_at(RUN("library", "label", UID, longest, library())->out, "label"), longest);
    CHECK_FAILS(RUN("library", "label", UID, text_printf("%0201d", 7), library()), 2, "too long");
    CHECK_FAILS(RUN("library", "label", UID, text_printf("%0900d", 7), library()), 2, "too long");
    CHECK_FAILS(RUN("library", "label", UID, "a\nb", library()), 2, "U+000A");
    CHECK_FAILS(RUN("library", "label", UID, "\033[2J", library()), 2, "U+001B");
    CHECK_FAILS(RUN("library", "label", UID, "\xFF", library()), 2, "UTF-8");
    CHECK_FAILS(RUN("library", "label", UID, library()), 2, "only a UID");
    CHECK_FAILS(RUN("library", "label", "045A023C7E218", "typo", library()), 2, "UID");
    CHECK_TEXT(json_at(list("json"), "label"), longest);

    CHECK_DONE(RUN("library", "label", UID, "", library()));
    CHECK_TEXT(list("json"), "");
}

Test(cli_collection, csv_opens_right_in_a_spreadsheet)
{
    CHECK_TEXT(list("csv"), "uid,name,world,label,kind,id,rebuild,backup,seen\r\n");
    CHECK_TEXT(label_row(UID, "a,\"b\""), UID ",,,\"a,\"\"b\"\"\",,,,none,\r\n");
    for (const char *sign = "=+-@"; *sign != '\0'; sign++)
        CHECK_TEXT(label_row(UID, text_printf("%cA1", *sign)),
                   text_printf(UID ",,,'%cA1,,,,none,\r\n", *sign));
    CHECK_TEXT(label_row("04123456789012", "x"), "04:12:34:56:78:90:12,,,x,,,,none,\r\n");
    CHECK_TEXT(label_row("0412E345", "x"), "04:12:E3:45,,,x,,,,none,\r\n");
    CHECK_TEXT(label_row("0412E34E", "x"), "0412E34E,,,x,,,,none,\r\n");

    CHECK_DONE(RUN("library", "label", UID, "K\303\274che", library()));
    CHECK_HAS(list("csv"), BOM "uid,");
    CHECK_FAILS(RUN("password", UID, "--format=csv"), 2, "library list");
}

#if defined(WITH_cvend) && defined(WITH_toypad)

#define LOCKED "--reader=cvend", "--simulate=locked-toy"
#define ON_PAD "--reader=toypad", "--simulate=locked-toy"

static const char *entry_path(const char *uid)
{
    return text_printf("%s/%s.json", scratch_path("toys").text, uid);
}

/* Returns the event. */
static const char *tap(const char *source)
{
    return line_at(CHECK_DONE(RUN("watch", "--count=1", "--reader=toypad",
                                  text_printf("--simulate=%s", source), library()))
                       ->out,
                   1);
}

static ino_t inode_of(const char *path)
{
    struct stat file;

    CHECK_EQ(stat(path, &file), 0);
    return file.st_ino;
}

Test(cli_collection, add_names_the_tag_on_the_reader_if_that_needs_a_name)
{
    CHECK_TEXT(
        json_at(CHECK_DONE(RUN("library", "add", "ghost", "trap", LOCKED, library()))->out, "uid"),
        UID);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("library", "add", "2", LOCKED, library()))->out, "lego.name"),
               "Gandalf");
    CHECK_FAILS(RUN("library", "add", "Chell", "--reader=cvend", "--simulate=ndef", library()), 2,
                "not a LEGO toy");
    CHECK_FAILS(RUN("library", "add", "Chell", ON_PAD, library()), 2, "says that it is Gandalf");
}

Test(cli_collection, any_tag_shows_its_label_and_keeps_it)
{
    static const char *const samples[] = {"open-toy", "locked-toy", "ndef", "classic"};

    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const char *tag = text_printf("--simulate=%s", samples[i]);

        CHECK_DONE(RUN("library", "label", "my", samples[i], "--reader=cvend", tag, library()));

        const char *label = text_printf("my %s", samples[i]);
        const char *events = RUN("watch", "--count=1", "--reader=cvend", tag, library())->out;
        CHECK_TEXT(json_at(line_at(events, 1), "label"), label);
        CHECK_TEXT(json_at(RUN("dump", "--reader=cvend", tag, library())->out, "label"), label);
        CHECK_TEXT(json_at(RUN("info", "--reader=cvend", tag, library())->out, "label"), label);
    }
}

Test(cli_collection, a_label_travels_in_a_dump)
{
    const struct path file = scratch_path("toy.json");

    CHECK_DONE(RUN("library", "label", UID, "old", library()));
    CHECK_DONE(RUN("dump", ON_PAD, library(), "-o", file.text));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("library", "import", file.text))->out, "label"), "old");
    CHECK_DONE(RUN("library", "label", UID, "new"));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("library", "import", file.text))->out, "label"), "new");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("decode", file.text))->out, "label"), "new");
    CHECK_DONE(RUN("library", "label", UID, ""));
    CHECK(json_at(RUN("library", "list")->out, "label") == NULL);
}

Test(cli_collection, a_tap_is_a_partial_backup_and_leaves_a_known_toy_alone)
{
    CHECK_DONE(RUN("library", "add", UID, "Gandalf", library()));
    CHECK_TEXT(json_at(list("json"), "backup"), "none");
    tap("locked-toy");
    CHECK_TEXT(json_at(list("json"), "backup"), "partial");
    CHECK_TEXT(json_at(text_of_file(entry_path(UID)), "auth"), "ok");

    CHECK_DONE(RUN("dump", ON_PAD, library()));
    const ino_t inode = inode_of(entry_path(UID));
    const char *before = text_of_file(entry_path(UID));
    tap("locked-toy");
    CHECK_TEXT(json_at(list("json"), "backup"), "whole");

    /* The entry is rewritten if midnight passed meanwhile. */
    const char *after = text_of_file(entry_path(UID));
    if (strncmp(json_at(before, "seen"), json_at(after, "seen"), strlen("YYYY-MM-DD")) == 0) {
        CHECK_TEXT(after, before);
        CHECK(inode_of(entry_path(UID)) == inode);
    }
}

Test(cli_collection, a_tap_of_an_upgraded_vehicle_keeps_its_backup_whole)
{
    const char *dump =
        CHECK_DONE(RUN("dump", "--reader=toypad", "--simulate=open-vehicle", library()))->out;
    const char *old_pages =
        text_printf("\"%s\",\"%s\"", json_at(dump, "pages.35"), json_at(dump, "pages.36"));
    const char *at = strstr(dump, old_pages);

    CHECK(at != NULL);
    tap(scratch_file("upgraded.json", text_printf("%.*s\"78563412\"%s", (int)(at - dump), dump,
                                                  at + strlen("\"00000000\"")))
            .text);

    const char *entry = text_of_file(entry_path(json_at(dump, "uid")));
    CHECK_TEXT(json_at(entry, "pages.35"), "78563412");
    CHECK_TEXT(json_at(entry, "pages.0"), json_at(dump, "pages.0"));
    CHECK_TEXT(json_at(entry, "auth"), json_at(dump, "auth"));
    CHECK_TEXT(json_at(list("json"), "backup"), "whole");
}

Test(cli_collection, decode_names_each_file_and_csv_has_one_header)
{
    const struct path a = scratch_path("a.json"), b = scratch_path("b.bin");
    const struct path csv = scratch_path("all.csv");

    CHECK_DONE(RUN("dump", ON_PAD, "-o", a.text));
    CHECK_EQ(RUN("dump", "--reader=cvend", "--simulate=ndef", "-o", b.text)->exit_code, 0);

    const char *lines = CHECK_DONE(RUN("decode", a.text, b.text))->out;
    CHECK_TEXT(json_at(lines, "file"), a.text);
    CHECK_TEXT(json_at(line_at(lines, 1), "file"), b.text);

    const char *rows =
        CHECK_FAILS(RUN("decode", a.text, "/nowhere", b.text, "--format=csv"), 2, "/nowhere")->out;
    CHECK_HAS(line_at(rows, 1), UID ",Gandalf,The Lord of the Rings,");
    CHECK_HAS(line_at(rows, 2), text_printf("https://example.org/tags,,%s\r\n", b.text));
    CHECK_TEXT(line_at(rows, 3), "");
    CHECK_DONE(RUN("decode", a.text, b.text, "-o", csv.text));
    CHECK_TEXT(text_of_file(csv.text), rows);
    CHECK_FAILS(RUN("decode", a.text, "--format=csv", "-o", scratch_path("new/").text), 2,
                "needs a file name");

    CHECK_TEXT(CHECK_DONE(RUN("uid", ON_PAD, "--format=csv"))->out,
               "uid,pad\r\n" UID ",center\r\n");
    CHECK_HAS(CHECK_FAILS(RUN("info", LOCKED, "--format=csv"), 5, "password")->out,
              UID ",,,,locked,");
}

#endif

/* Release 244acd9 wrote these entries, by `dump`, `watch` and `library add`. */
Test(cli_collection, a_released_library_opens_unchanged)
{
    static const char *const entries[][2] = {
        {"Batman", "whole"}, {"Gandalf", "partial"}, {"Ghost Trap", "none"}};
    const char *out =
        CHECK_DONE(RUN("library", "list", "--library=tests/cli/released-library"))->out;

    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        CHECK_TEXT(json_at(line_at(out, i), "lego.name"), entries[i][0]);
        CHECK_TEXT(json_at(line_at(out, i), "backup"), entries[i][1]);
    }
    CHECK_TEXT(line_at(out, COUNT_OF(entries)), "");
}
