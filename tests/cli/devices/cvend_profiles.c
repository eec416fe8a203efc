/* CLI commands on the cVEND variants that owners describe: slow, asleep, or unable to read. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "core/reader/reader.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

#ifdef WITH_cvend
#include "sim/model.h"

SUITE(cli_cvend_profiles);

extern const struct sim_model cvend_model;

#define RESTART_COMMAND "nfcgw cvend restart"

static void check_write_then_dump(const struct sim_fixture *fixture, struct sim_tag *tag)
{
    check_dump_pages(CHECK_DONE(RUN("dump", fixture->reader, "--wait=3"))->out, tag, 43);
    CHECK_EQ(RUN("lego", "write", "Batman", fixture->reader, "--wait=3")->exit_code, 0);

    const char *dump = CHECK_DONE(RUN("dump", fixture->reader, "--wait=3"))->out;
    CHECK_TEXT(json_at(dump, "lego.name"), "Batman");
    check_dump_pages(dump, tag, 43);
}

static void check_jobs_on(const char *profile)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", profile, &tag);

    check_write_then_dump(&fixture, &tag);
    sim_lift(fixture.sim, &tag);

    /* Only refusals show where this tag's protection starts. */
    fixture_filled_tag(&tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&tag, "11223344", 0x10, ACCESS_PROT);
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    for (int round = 0; round < 2; round++) {
        const struct run *run = CHECK_FAILS(RUN("dump", fixture.reader), 5, "pages 0x10 and up");

        CHECK_HEX(sim_tag_page(&tag, 15), NFCGW_PAGE_SIZE, json_at(run->out, "pages.15"));
    }
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, a_reader_that_waits_for_removal_after_a_release)
{
    check_jobs_on("removal");
}

Test(cli_cvend_profiles, a_reader_that_needs_a_second_after_a_refusal)
{
    check_jobs_on("slow");
}

Test(cli_cvend_profiles, a_reader_that_needs_two_seconds_after_a_refusal)
{
    check_jobs_on("slower");
}

Test(cli_cvend_profiles, a_reader_that_rejects_a_read_past_the_end)
{
    check_jobs_on("bounded");
}

Test(cli_cvend_profiles, a_key_is_forgotten_without_a_release)
{
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    sim_tag_page(&tag, ULTRALIGHT_C_AUTH0_PAGE)[0] = 8;

    const struct sim_fixture fixture = sim_fixture_start("cvend", "removal", &tag);
    CHECK_DONE(
        RUN("cvend", "authenticate", "--key=49454D4B41455242214E4143554F5946", fixture.reader));
    CHECK_DONE(RUN("uid", fixture.reader, "--wait=3"));
    CHECK_HAS(RUN("cvend", "send", "--force", "0xD4", "020804", "--wait=20", fixture.reader)->out,
              "\"body\":\"0201\"");
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, a_sleeping_reader_gets_the_restart_hint_and_a_restart_works)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", "asleep", &tag);

    CHECK_FAILS(RUN("dump", fixture.reader, "--wait=0"), 3, RESTART_COMMAND);
    CHECK_HAS(json_at(CHECK_DONE(RUN("doctor", fixture.reader))->out, "advice"), RESTART_COMMAND);
    CHECK_HAS(CHECK_DONE(RUN("cvend", "restart", fixture.reader))->out, "\"confirmed\":true");
    check_write_then_dump(&fixture, &tag);
    CHECK(strstr(RUN("uid", fixture.reader, "--uid=01020304", "--wait=0")->err, RESTART_COMMAND) ==
          NULL);
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, the_flag_restarts_even_when_the_acknowledgement_and_startup_are_lost)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", "asleep", &tag);

    sim_plan_fault(fixture.sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DROP, .request = 2});

    struct run *run = START("dump", fixture.reader, "--restart", "-v");
    run_await(run, "Status #");
    sim_plan_fault(fixture.sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DROP});
    CHECK_EQ(run_finish(run)->exit_code, 0);
    CHECK(strstr(run->err, "ResetReply") == NULL && strstr(run->err, "Startup") == NULL);
    check_dump_pages(run->out, &tag, 43);
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, the_setting_restarts_a_watched_reader)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", "asleep", &tag);

    run_set_config(text_printf("[reader door]\ndriver = cvend\ndevice = %s\nrestart = yes\n",
                               sim_device(fixture.sim)));

    const char *events = CHECK_DONE(RUN("watch", "--count=1"))->out;
    CHECK_TEXT(json_at(events, "event"), "reader-up");
    CHECK_TEXT(json_at(line_at(events, 1), "event"), "tag");
    sim_stop(fixture.sim);
}

#ifdef WITH_sl500
Test(cli_cvend_profiles, another_reader_refuses_to_restart)
{
    CHECK_FAILS(RUN("uid", "--reader=sl500", "--simulate", "--restart"), 2, "cannot restart");
    CHECK_HAS(RUN("watch", "--reader=sl500", "--simulate", "--restart")->err, "cannot restart");
}
#endif

Test(cli_cvend_profiles, a_reader_that_cannot_read_gives_the_uid_and_the_cause)
{
    static const char *const cases[][2] = {{"unreadable", "every read"},
                                           {"unhandled", "as unhandled"}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sim_tag tag = tag_from("open-toy");
        const struct sim_fixture fixture = sim_fixture_start("cvend", cases[i][0], &tag);
        const struct run *run = RUN("dump", fixture.reader);

        check_context("%s: %s", cases[i][0], run->err);
        CHECK(run->exit_code != 0 && run->exit_code != 4);
        CHECK_HAS(run->err, cases[i][1]);
        CHECK_TEXT(json_at(run->out, "uid"), nfcgw_uid_format(&tag.uid).text);
        CHECK_TEXT(json_at(RUN("uid", fixture.reader)->out, "uid"),
                   nfcgw_uid_format(&tag.uid).text);
        sim_stop(fixture.sim);
    }
}

Test(cli_cvend_profiles, a_refused_enable_is_named)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", "disabled", &tag);

    CHECK_FAILS(RUN("dump", fixture.reader), 1, "function 10");
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, a_late_lost_or_doubled_frame_around_a_refusal_ends_no_job)
{
    static const enum sim_fault faults[] = {SIM_FAULT_DROP, SIM_FAULT_LATE, SIM_FAULT_DOUBLE};
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", "removal", &tag);
    struct nfcgw_reader *reader;
    struct nfcgw_error error;
    uint8_t page[NFCGW_PAGE_SIZE];

    CHECK_OK(nfcgw_open(&reader, strchr(fixture.reader, '=') + 1, NULL, &error), error);
    CHECK_OK(nfcgw_read_page(reader, NULL, 4, page, &error), error);
    /* The three frames are the refusal, the card-out and the card-in. */
    for (unsigned i = 0; i < 3 * COUNT_OF(faults); i++) {
        const struct nfcgw_call call = reader_call(&error);
        const struct nfcgw_tag chosen = reader->field.present.tag[0];
        struct nfcgw_answer answer;

        check_context("fault %d on frame %u", faults[i / 3], i % 3);
        sim_plan_fault(fixture.sim, &(struct sim_planned_fault){faults[i / 3], 1, true, i % 3,
                                                                MILLISECONDS(50)});
        CHECK(reader->driver->read_pages(reader->device, &call, &chosen, 0xF0, 1, &answer) !=
              NFCGW_OK);
        CHECK_OK(nfcgw_read_page(reader, &chosen, 4, page, &error), error);
        CHECK(memcmp(page, sim_tag_page(&tag, 4), sizeof(page)) == 0);
    }
    nfcgw_close(reader);
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, files_of_any_size_are_listed_and_fetched)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    const char *listing = CHECK_DONE(RUN("cvend", "files", "/usr/lib", fixture.reader))->out;

    CHECK_TEXT(json_at(listing, "entries.199"),
               "{\"name\":\"libsynthetic199.so.1\",\"mtime\":\"1600000000\"}");

    const struct run *run = RUN("cvend", "file-info", "/home/app0/feig", fixture.reader, "-v");
    CHECK_TEXT(json_at(run->out, "size"), "10000");
    CHECK_HAS(run->err, "000F2F686F6D652F617070302F666569670000000000000000");

    const char *save = text_printf("--save=%s", scratch_path("feig").text);
    struct contents file;
    struct nfcgw_error error;
    CHECK_EQ(RUN("cvend", "get-file", "/home/app0/feig", save, fixture.reader, "-v")->exit_code, 0);
    CHECK_OK(file_read(&file, scratch_path("feig").text, &error), error);
    CHECK_EQ(file.length, 10000);
    for (size_t i = 0; i < file.length; i++)
        CHECK_EQ(file.bytes[i], i % 251);
    free(file.bytes);
    CHECK_HAS(CHECK_DONE(RUN("cvend", "get-file", "/home/app0/feig", fixture.reader))->out,
              "\"data\":\"000102");
    CHECK_FAILS(RUN("cvend", "get-file", "/none", fixture.reader), 1, "has no file /none");
    sim_stop(fixture.sim);
}

/* Symlinks with the port's name lead to a simulator, which must receive no byte. */
Test(cli_cvend_profiles, the_power_controllers_port_is_refused)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    const char *names[] = {"ttymxc2", "link", "link-to-link"};
    const char *target = sim_device(fixture.sim);

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *path = text_printf("%s", scratch_path(names[i]).text);

        CHECK_EQ(symlink(target, path), 0);
        CHECK_FAILS(RUN("uid", "--reader=cvend", "--device", path, "--wait=0"), 2,
                    "power controller");
        target = names[i];
    }
    CHECK_EQ(sim_counters(fixture.sim).bytes_in, 0);
    sim_stop(fixture.sim);
}

static const char *finding(const char *output, const char *name)
{
    return json_at(output, text_printf("findings.%s", name));
}

/* The findings that tell profiles apart, with the recovery in whole seconds. */
static const char *fingerprint(const char *output)
{
    static const char *const names[] = {"read_unit",     "past_end_status", "after_refusal",
                                        "after_release", "repeats_card_in", "sleeps_quickly"};
    const char *text = "";

    for (size_t i = 0; i < COUNT_OF(names); i++)
        text = text_printf("%s%s ", text, finding(output, names[i]));
    return text_printf("%s%ld", text, strtol(finding(output, "recovery_ms"), NULL, 10) / 1000);
}

Test(cli_cvend_profiles, the_selftest_tells_every_profile_apart_and_leaves_the_tag_readable)
{
    static const char *const expected[][2] = {
        {"bytes", "bytes 01 out-and-back announced false false 0"},
        {"pages", "pages 01 out-and-back announced false false 0"},
        {"stalling", "bytes 01 silent announced false false 0"},
        {"hasty", "bytes 01 out-first announced false false 0"},
        {"quiet", "bytes 01 silent unannounced false false 0"},
        {"chatty", "bytes 01 out-and-back announced true false 0"},
        {"sleepy", "bytes 01 out-and-back announced false true 0"},
        {"removal", "bytes 01 out-and-back awaits-removal false false 0"},
        {"slow", "bytes 01 out-and-back announced false false 1"},
        {"slower", "bytes 01 out-and-back announced false false 2"},
        {"bounded", "bytes 02 silent announced false null 0"},
    };
    static struct sim_tag tags[COUNT_OF(expected)];
    struct sim_fixture fixtures[COUNT_OF(expected)];
    struct run *runs[COUNT_OF(expected)];

    CHECK(cvend_model.profiles[COUNT_OF(expected)].name == NULL);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        tags[i] = tag_from("locked-toy");
        fixtures[i] = sim_fixture_start("cvend", expected[i][0], &tags[i]);
        runs[i] = START("selftest", fixtures[i].reader);
    }
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const char *output = run_finish(runs[i])->out;

        check_context("%s", expected[i][0]);
        CHECK_TEXT(json_at(output, "problems"), "[]");
        CHECK_TEXT(fingerprint(output), expected[i][1]);
        CHECK_TEXT(finding(output, "toy_password"), "unsupported");
        CHECK_EQ(tags[i].writes_done, 0);
        CHECK_DONE(RUN("uid", fixtures[i].reader));
        sim_stop(fixtures[i].sim);
    }
}

static void check_finding(const char *profile, const char *name, const char *wanted)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", profile, &tag);

    CHECK_TEXT(finding(RUN("selftest", fixture.reader)->out, name), wanted);
    sim_stop(fixture.sim);
}

Test(cli_cvend_profiles, the_selftest_recognises_the_asleep_profile)
{
    check_finding("asleep", "tag_at_start", "false");
}

Test(cli_cvend_profiles, the_selftest_recognises_the_unreadable_profile)
{
    check_finding("unreadable", "open_pages", "0");
}

Test(cli_cvend_profiles, the_selftest_recognises_the_unhandled_profile)
{
    check_finding("unhandled", "ultralight_handled", "false");
}

Test(cli_cvend_profiles, the_selftest_recognises_the_disabled_profile)
{
    check_finding("disabled", "enable_confirmed", "false");
}

#endif
