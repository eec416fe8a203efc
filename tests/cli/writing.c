/* `nfcgw write`: backups, dry runs, refusals and the text view. */
#include "tests/support/sim_fixture.h"

SUITE(cli_writing);

Test(cli_writing, a_page_is_backed_up_and_written)
{
    static const char *const drivers[] = {"cvend", "sl500"};

    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        struct sim_tag tag = tag_from("blank");
        const struct sim_fixture fixture = sim_fixture_start(drivers[i], NULL, &tag);
        const char *out = CHECK_DONE(RUN("write", "8", "de:ad:be:ef", fixture.reader))->out;

        sim_stop(fixture.sim);
        CHECK_HEX(sim_tag_page(&tag, 8), NFCGW_PAGE_SIZE, "DEADBEEF");
        CHECK_TEXT(json_at(out, "applied"), "true");
        CHECK_TEXT(json_at(out, "steps.0.new"), "DEADBEEF");
        CHECK_HAS(json_at(out, "backup"), scratch_path("state/nfcgw/backups/").text);
        CHECK_TEXT(json_at(text_of_file(json_at(out, "backup")), "pages.8"), "00000000");
    }
}

Test(cli_writing, dry_runs_and_refusals_change_nothing)
{
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const char *out = CHECK_DONE(RUN("write", "12", "01020304", fixture.reader, "--dry-run"))->out;

    CHECK_TEXT(json_at(out, "applied"), "false");
    CHECK_TEXT(json_at(out, "backup"), "null");
    CHECK_FAILS(RUN("write", "4", "01020304", fixture.reader, "--irreversible"), 6, "locked");
    CHECK_FAILS(RUN("write", "0", "0000FFFF", fixture.reader), 6, "--irreversible");
    CHECK_FAILS(RUN("write", "0x20", "01020304", fixture.reader), 5, "password");
    sim_stop(fixture.sim);
    CHECK_EQ(tag.writes_done, 0);
}

Test(cli_writing, the_simulator_needs_consent_but_no_backup)
{
    CHECK_FAILS(RUN("write", "3", "E110120F", "--reader=sl500", "--simulate"), 6, "--irreversible");

    struct run *run =
        RUN("write", "3", "E110120F", "--reader=sl500", "--simulate", "--irreversible");
    CHECK_TEXT(json_at(CHECK_DONE(run)->out, "applied"), "true");
    CHECK_TEXT(json_at(run->out, "backup"), "null");
}

Test(cli_writing, as_text)
{
    struct run *run =
        RUN("write", "8", "01020304", "--reader=cvend", "--simulate", "--format=text", "--dry-run");

    CHECK_HAS(CHECK_DONE(run)->out, "nothing was written");
    CHECK_HAS(run->out, "Page 0x08 00000000 -> 01020304, user data");
}

Test(cli_writing, lost_output_does_not_hide_the_write)
{
    CHECK_FAILS(LAUNCH(WORDS("write", "8", "01020304", "--reader=cvend", "--simulate"),
                       .output_path = "/dev/full"),
                1, "the tag was written");
}
