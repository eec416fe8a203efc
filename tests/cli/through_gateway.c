/* Commands that find the gateway which holds their reader, and go through it. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/events.h"

SUITE(cli_through_gateway);

#define WRITES "[gateway]\nallow_writes = yes\n"

/* A gateway with a config and a library of its own, as a system service has. Its reader is "hall".
 */
static struct run *serve_at(const struct sim_fixture *fixture, const char *section,
                            const char *socket_option)
{
    const char *driver = strchr(fixture->reader, '=') + 1;
    const char *config = text_printf("%s[reader hall]\ndriver = %.*s\ndevice = %s\n", section,
                                     (int)strcspn(driver, ":"), driver, sim_device(fixture->sim));
    struct run *run = START(
        "serve", text_printf("--config=%s", scratch_file("gateway.conf", config).text),
        text_printf("--library=%s", scratch_path("toys").text), "--debounce-ms=0", socket_option);

    run_await(run, " up ");
    return run;
}

static struct run *serve(const struct sim_fixture *fixture, const char *section)
{
    return serve_at(fixture, section, NULL);
}

static void finish(struct run *gateway, const struct sim_fixture *fixture)
{
    run_stop(gateway, SIGTERM);
    sim_stop(fixture->sim);
}

static bool has(const char *text, const char *part)
{
    return strstr(text, part) != NULL;
}

Test(cli_through_gateway, the_reader_is_found_by_any_name)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const char *direct = CHECK_DONE(RUN("read", "4-9", fixture.reader))->out;
    struct run *gateway = serve(&fixture, "");
    const char *const names[] = {"--reader=hall", "--reader=cvend", fixture.reader, NULL};

    for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
        CHECK_TEXT(CHECK_DONE(RUN("read", "4-9", names[i]))->out, direct);
    CHECK_DONE(RUN("beep"));
    CHECK_DONE(RUN("light", "green"));
    CHECK_FAILS(RUN("uid", "--restart"), 4, "--restart cannot apply");
    CHECK_FAILS(RUN("info", "--no-library"), 4, "--no-library cannot apply");
    CHECK_DONE(RUN("info", text_printf("--library=%s", scratch_path("toys").text)));
    CHECK_FAILS(RUN("cvend", "send", "--force", "0xBB", fixture.reader), 4, "stop the gateway");
    finish(gateway, &fixture);
}

Test(cli_through_gateway, the_system_socket_is_found)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway =
        serve_at(&fixture, "", text_printf("--socket=%s", scratch_path("system.sock").text));

    CHECK_FAILS(RUN("uid", "--wait=0"), 3, "no tag came to hall");
    finish(gateway, &fixture);
}

Test(cli_through_gateway, other_readers_and_stale_sockets_change_nothing)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture held = sim_fixture_start("cvend", NULL, NULL);
    const struct sim_fixture other = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&held, "");

    CHECK_TEXT(json_at(CHECK_DONE(RUN("info", other.reader))->out, "reader.name"), "cvend");
    CHECK_DONE(RUN("uid", "--reader=cvend", "--simulate"));
    run_set_config(text_printf("[reader a]\ndriver = cvend\ndevice = %s\n"
                               "[reader b]\ndriver = cvend\ndevice = %s\n",
                               sim_device(held.sim), sim_device(other.sim)));
    CHECK_FAILS(RUN("uid"), 2, "say which reader");
    CHECK_FAILS(RUN("uid", "--reader=a", "--wait=0"), 3, "no tag came to hall");
    run_stop(gateway, SIGKILL);
    CHECK_DONE(RUN("uid", "--reader=b"));
    sim_stop(held.sim);
    sim_stop(other.sim);
}

Test(cli_through_gateway, doctor_and_readers_name_the_gateway)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture, "");
    const char *socket = text_printf("%s", scratch_path("state/nfcgw/nfcgw.sock").text);
    const char *finding = CHECK_DONE(RUN("doctor", fixture.reader))->out;

    CHECK_TEXT(json_at(finding, "state"), "ok");
    CHECK_TEXT(json_at(finding, "gateway"), socket);
    cr_assert_null(json_at(finding, "pid"));
    cr_assert(has(CHECK_DONE(RUN("readers"))->out, text_printf("\"gateway\":\"%s\"", socket)));
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_gateway_at_an_unknown_path_is_named_by_its_own_pid)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway =
        serve_at(&fixture, "", text_printf("--socket=%s", scratch_path("s").text));

    CHECK_FAILS(RUN("uid", fixture.reader), 4, text_printf("(pid %d)", gateway->pid));
    finish(gateway, &fixture);
}

Test(cli_through_gateway, writes_need_allow_writes)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct run *gateway = serve(&fixture, "");

    CHECK_FAILS(RUN("lego", "write", "Chell"), 6, "allow_writes = yes");
    CHECK_FAILS(RUN("ndef", "erase", "--dry-run"), 6, "allow_writes = yes");
    finish(gateway, &fixture);
}

Test(cli_through_gateway, writes_plan_as_they_do_directly)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const struct path dump =
        scratch_file("toy.json", RUN("dump", "--reader=toypad", "--simulate")->out);
    const char *const writes[][3] = {
        {"write", "8", "DEADBEEF"},
        {"write", "2", "0000FFFF"},
        {"lego", "write", "Ghost Trap"},
        {"lego", "write", "blank"},
        {"ndef", "write", "--text=\xFF"},
        {"ndef", "write", "--wifi=Guests"},
        {"ndef", "erase", "--format=text"},
        {"restore", dump.text, "--format=text"},
        {"protect", "--reads", "--new-password=1A2B3C4D"},
        {"unprotect", "-v", "--json"},
    };
    enum {
        COUNT = sizeof(writes) / sizeof(*writes)
    };
    const struct run *direct[COUNT];

    for (size_t i = 0; i < COUNT; i++)
        direct[i] = RUN(writes[i][0], writes[i][1], writes[i][2], "--dry-run", fixture.reader);

    struct run *gateway = serve(&fixture, WRITES);
    for (size_t i = 0; i < COUNT; i++) {
        const struct run *run = RUN(writes[i][0], writes[i][1], writes[i][2], "--dry-run");

        CHECK_TEXT(run->out, direct[i]->out);
        CHECK_EQ(run->exit_code, direct[i]->exit_code);
    }
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_write_is_made_and_its_backup_restored)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture, WRITES);
    const char *before = CHECK_DONE(RUN("read", "4-39"))->out;
    const char *result = CHECK_DONE(RUN("ndef", "write", "--text=Hallo", "--lang=de"))->out;

    CHECK_TEXT(json_at(result, "applied"), "true");
    cr_assert(has(CHECK_DONE(RUN("info"))->out, "Hallo"));
    CHECK_DONE(RUN("restore", json_at(result, "backup")));
    CHECK_TEXT(CHECK_DONE(RUN("read", "4-39"))->out, before);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_write_that_fails_halfway_gives_the_command_that_restores)
{
    enum {
        TEXT_LENGTH = 400,
        COMMANDS_UNTIL_LIFTED = 150
    };
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture, WRITES);
    const char *before = CHECK_DONE(RUN("read", "4-129"))->out;

    sim_lift_after(fixture.sim, &tag, COMMANDS_UNTIL_LIFTED, false, NULL);

    struct run *run = RUN("ndef", "write", text_printf("--text=%0*d", TEXT_LENGTH, 1));
    const char *backup = json_at(run->out, "backup");
    const char *uid = text_printf("--uid=%s", json_at(run->out, "uid"));
    CHECK_FAILS(run, 1, text_printf("back: nfcgw restore %s --reader=hall %s\n", backup, uid));
    CHECK_TEXT(json_at(run->out, "applied"), "false");

    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    CHECK_DONE(RUN("restore", backup, "--reader=hall", uid));
    CHECK_TEXT(CHECK_DONE(RUN("read", "4-129"))->out, before);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, the_hint_names_a_toy_in_the_gateways_library)
{
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture, "");
    const struct run *locked = CHECK_FAILS(RUN("info"), 5, "nfcgw library add");
    const char *uid = json_at(locked->out, "uid");

    CHECK_HAS(
        locked->err,
        text_printf("can send it. To name the toy yourself: `nfcgw library add %s NAME`\n", uid));
    CHECK_DONE(RUN("library", "add", uid, "Chell"));
    CHECK_DONE(RUN("library", "label", "Mine"));
    CHECK_TEXT(json_at(RUN("info")->out, "lego.name"), "Chell");
    CHECK_TEXT(json_at(CHECK_DONE(RUN("library", "list"))->out, "label"), "Mine");
    CHECK_EQ(access(scratch_path(text_printf("toys/%s.json", uid)).text, F_OK), 0);

    const char *elsewhere = text_printf("--library=%s", scratch_path("other").text);
    CHECK_TEXT(CHECK_DONE(RUN("library", "list", elsewhere))->out, "");
    CHECK_DONE(RUN("library", "forget", uid));
    CHECK_FAILS(RUN("library", "forget", uid), 2, uid);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_label_given_to_a_resting_tag_is_in_both_of_its_events)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture, "");

    CHECK_DONE(RUN("library", "label", "Radio"));

    struct events events = {.run = START("watch")};
    NEXT_EVENT(&events, "reader-up", NULL);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag", &tag), "label"), "Radio");
    sim_lift(fixture.sim, &tag);
    CHECK_TEXT(json_at(NEXT_EVENT(&events, "tag-gone", &tag), "label"), "Radio");
    run_stop(events.run, SIGINT);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, watch_starts_with_the_state_and_outlives_the_gateway)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture, "");
    struct events events = {.run = START("watch", "--on-gone=echo left $NFCGW_READER")};

    CHECK_TEXT(json_at(NEXT_EVENT(&events, "reader-up", NULL), "reader"), "hall");
    const char *first = NEXT_EVENT(&events, "tag", &tag);
    CHECK_TEXT(json_at(first, "at_start"), "true");
    cr_assert(has(first, "\"ndef\":[{"));

    run_stop(gateway, SIGTERM);
    NEXT_EVENT(&events, "tag-gone", &tag);
    NEXT_EVENT(&events, "reader-down", NULL);
    run_await(events.run, "left hall");
    gateway = serve(&fixture, "");
    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", &tag);
    run_stop(events.run, SIGINT);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_watch_that_joins_during_a_read_reports_the_tap_once)
{
    enum {
        HOLD_MS = 1400, /* within the toy pad's timeout */
        POLL_MS = 10,
    };
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);
    struct run *gateway = serve(&fixture, "");
    const nfcgw_time give_up = nfcgw_now() + SECONDS(60);

    sim_plan_fault(fixture.sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DELAY,
                                                            .request = 1,
                                                            .tag_requests_only = true,
                                                            .delay = MILLISECONDS(HOLD_MS)});
    sim_place(fixture.sim, &tag, NFCGW_PAD_CENTER);
    while (sim_counters(fixture.sim).tag_requests == 0) {
        CHECK(nfcgw_now() < give_up);
        pause_ms(POLL_MS);
    }

    struct events events = {.run = START("watch")};
    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", &tag);
    sim_lift(fixture.sim, &tag);
    NEXT_EVENT(&events, "tag-gone", &tag);
    run_stop(events.run, SIGINT);
    finish(gateway, &fixture);
}

Test(cli_through_gateway, a_batch_takes_each_tag_once_and_watch_sees_them)
{
    struct sim_tag first = tag_from("blank"), second = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &first);
    struct run *gateway = serve(&fixture, WRITES);
    struct events events = {.run = START("watch")};

    NEXT_EVENT(&events, "reader-up", NULL);
    NEXT_EVENT(&events, "tag", &first);
    CHECK_FAILS(RUN("ndef", "write", "--text=x", "--fresh", "--wait=0.3"), 3, "tag");

    struct run *batch = START("ndef", "write", "--text=x", "--each", "--count=2");
    run_await_lines(batch, 1);
    sim_lift(fixture.sim, &first);
    NEXT_EVENT(&events, "tag-gone", &first);
    sim_place(fixture.sim, &second, NFCGW_PAD_NONE);
    CHECK_EQ(run_finish(batch)->exit_code, 0);
    CHECK_TEXT(json_at(line_at(batch->out, 1), "uid"),
               json_at(NEXT_EVENT(&events, "tag", &second), "uid"));
    run_stop(events.run, SIGINT);
    finish(gateway, &fixture);
}
