/* `selftest` on every driver. Each driver's own findings are in that driver's tests. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/reader/registry.h"
#include "tests/support/sim_fixture.h"

SUITE(cli_selftest);

static const char *finding(const char *output, const char *name)
{
    return json_at(output, text_printf("findings.%s", name));
}

/* Runs the selftest on a reader of this driver that holds `tag`, and gives its output. */
static const char *run_with(const char *driver, struct sim_tag *tag, const char *option)
{
    const struct sim_fixture fixture = sim_fixture_start(driver, NULL, tag);

    check_context("%s", driver);
    const char *output = CHECK_DONE(RUN("selftest", fixture.reader, option))->out;
    sim_stop(fixture.sim);
    return output;
}

Test(cli_selftest, describes_a_genuine_toy_and_leaves_it_unchanged)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        struct sim_tag tag = tag_from("locked-toy");
        const char *output = run_with(builtin_drivers[i]->name, &tag, NULL);

        CHECK_TEXT(json_at(output, "reader.driver"), builtin_drivers[i]->name);
        CHECK_TEXT(finding(output, "genuine_toy"), "true");
        CHECK_TEXT(finding(output, "open_pages"), "30");
        CHECK_TEXT(finding(output, "toy_password"), tag.passwords_seen > 0 ? "ok" : "unsupported");
        CHECK_TEXT(finding(output, "write"), "null");
        CHECK_TEXT(finding(output, "lift_noticed"), "null");
        CHECK_TEXT(json_at(output, "problems"), "[]");
        CHECK_EQ(tag.passwords_refused, 0);
        CHECK_EQ(tag.writes_done, 0);
    }
    CHECK(access(scratch_path("data").text, F_OK) != 0);
}

Test(cli_selftest, sends_no_password_to_any_other_tag)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        struct sim_tag tag = tag_from("open-toy");

        sim_tag_page(&tag, 0x29)[3] = 0x20; /* AUTH0 */
        sim_tag_page(&tag, 0x2A)[0] = 0x81; /* PROT, and one attempt */
        const char *output = run_with(builtin_drivers[i]->name, &tag, NULL);

        CHECK_TEXT(finding(output, "open_pages"), "32");
        CHECK_TEXT(finding(output, "toy_password"), "null");
        CHECK_EQ(tag.passwords_seen, 0);
    }
}

Test(cli_selftest, writes_only_on_request_and_puts_the_page_back)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        const struct sim_tag before = tag_from("open-toy");
        struct sim_tag tag = before;
        const char *output = run_with(builtin_drivers[i]->name, &tag, "--write");

        CHECK_TEXT(finding(output, "write"), "true");
        CHECK_TEXT(finding(output, "write_undone"), "true");
        CHECK(tag.writes_done >= 2);
        CHECK(memcmp(tag.memory, before.memory, sizeof(tag.memory)) == 0);
        CHECK_EQ(tag.passwords_seen, 0);
    }
}

Test(cli_selftest, does_not_write_over_data)
{
    struct sim_tag tag = tag_from("open-toy");

    for (unsigned page = 4; page < 0x23; page++)
        sim_tag_page(&tag, page)[3] |= 1;
    const char *output = run_with(builtin_drivers[0]->name, &tag, "--write");

    CHECK_HAS(json_at(output, "problems"), "no empty, writable page");
    CHECK_EQ(tag.writes_done, 0);
}

Test(cli_selftest, an_empty_reader_leaves_the_tag_findings_null)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        const char *output = run_with(builtin_drivers[i]->name, NULL, "--write");

        CHECK_TEXT(finding(output, "tag_at_start"), "false");
        CHECK_TEXT(finding(output, "read_ms"), "null");
        CHECK_TEXT(finding(output, "write"), "null");
        CHECK_HAS(json_at(output, "problems"), "no tag");
    }
}

#ifdef WITH_sl500
Test(cli_selftest, guides_a_person_at_a_terminal)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("selftest", fixture.reader, "--json"),
        .terminal = true,
        .keyboard = true,
    });

    run_await(run, "Put one tag on the reader");
    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    run_await(run, "Lift the tag");
    sim_lift(fixture.sim, &tag);
    run_await(run, "Put the same tag back");
    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    run_await(run, "light red?");
    run_send(run, "y\n");
    run_await(run, "beep?");
    run_send(run, "No\n");
    run_await(run, "\"problems\"");
    CHECK_HAS(run->out, "\"tag_at_start\":false");
    CHECK_HAS(run->out, "\"lift_noticed\":true,\"return_noticed\":true,\"light_red\":true,"
                        "\"beep_heard\":false");
    CHECK_EQ(run_finish(run)->exit_code, 0);
    sim_stop(fixture.sim);
}

Test(cli_selftest, the_report_is_private_and_replays)
{
    const struct path report = scratch_path("report.txt");
    const struct run *run = RUN("selftest", "--reader=sl500", "--simulate", "-o", report.text);
    struct stat file;

    CHECK_EQ(run->exit_code, 0);
    CHECK_HAS(run->err, "holds the tag's UID and every page");
    CHECK_HAS(text_of_file(report.text), run->out);
    CHECK(stat(report.text, &file) == 0 && (file.st_mode & 0077) == 0);

    run = CHECK_DONE(RUN("selftest", text_printf("--reader=sl500:replay:%s", report.text)));
    CHECK_TEXT(finding(run->out, "tag_type"), "NTAG213");
}

Test(cli_selftest, a_silent_reader_gets_a_report_and_a_missing_one_keeps_the_old)
{
    const struct path report = scratch_file("report", "earlier");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);

    CHECK_EQ(RUN("selftest", text_printf("--reader=sl500:%s", scratch_path("none").text), "-o",
                 report.text)
                 ->exit_code,
             4);
    CHECK_TEXT(text_of_file(report.text), "earlier");

    sim_set_hung(fixture.sim, true);
    CHECK_EQ(RUN("selftest", fixture.reader, "-o", report.text)->exit_code, 4);
    CHECK_HAS(text_of_file(report.text), " send AABB");
    CHECK_HAS(text_of_file(report.text), "\"open_ms\":null");
    sim_stop(fixture.sim);
}
#endif
