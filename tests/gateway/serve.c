/* `nfcgw serve`: its socket, and the commands that use it. */
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "gateway/socket/connection.h"
#include "tests/support/events.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/socket_client.h"

SUITE(cli_serve);

static void check_same_through_socket(const struct sim_fixture *fixture,
                                      const char *const (*lines)[4], size_t count)
{
    struct run *direct[16];

    CHECK(count <= COUNT_OF(direct));
    for (size_t i = 0; i < count; i++)
        direct[i] = RUN(fixture->reader, "--no-library", lines[i][0], lines[i][1], lines[i][2]);

    struct run *gateway = START("serve", fixture->reader, socket_option(), "--no-library");
    run_await(gateway, " up ");
    for (size_t i = 0; i < count; i++) {
        const struct run *remote = RUN(socket_option(), lines[i][0], lines[i][1], lines[i][2]);

        check_context("line %zu, %s", i, lines[i][0]);
        CHECK_TEXT(remote->out, direct[i]->out);
        CHECK_TEXT(remote->err, direct[i]->err);
        CHECK_EQ(remote->exit_code, direct[i]->exit_code);
    }
    finish(gateway, fixture);
}

static const char *const read_commands[][4] = {
    {"dump"},
    {"dump", "--format=text"},
    {"dump", "--format=flipper"},
    {"dump", "--password=none"},
    {"dump", "--output=/dev/stdout", "--json"},
    {"info"},
    {"info", "--format=text"},
    {"read", "0x1C-0x25"},
    {"read", "4-40", "--format=text"},
    {"read", "250"},
    {"info", "--uid=01020304", "--wait=0.1"},
    {"info", "--key=12"},
};

ON_MAIN_READERS(cli_serve, a_locked_toy_reads_the_same_through_the_socket)
{
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);

    check_same_through_socket(&fixture, read_commands, COUNT_OF(read_commands));
}

Test(cli_serve, other_tags_read_the_same_through_the_socket)
{
    for (const char *const *name = WORDS("ndef", "classic", "desfire"); *name != NULL; name++) {
        struct sim_tag tag = tag_from(*name);
        const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);

        check_same_through_socket(&fixture, read_commands, COUNT_OF(read_commands));
    }
}

Test(cli_serve, light_names_the_colour_shown)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();

    CHECK_TEXT(json_at(call(fd, CALL(1, "light", "\"color\":\"blue\"")), "result.shown"), "yellow");
    close(fd);
    run_stop(gateway, SIGTERM);
    sim_stop(fixture.sim);
}

Test(cli_serve, several_tags_need_a_choice_or_all)
{
    struct sim_tag toy = tag_from("open-toy"), link = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &toy);

    CHECK(sim_place(fixture.sim, &link, NFCGW_PAD_LEFT));
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();
    const char *left = text_printf("%s", nfcgw_uid_format(&link.uid).text);
    CHECK_TEXT(json_at(call(fd, CALL(1, "uid", "\"pad\":\"left\"")), "result.uid"), left);
    const char *reply = call(fd, CALL(2, "info", ""));
    CHECK_HAS(reply,
              "\"data\":{\"status\":\"ambiguous\",\"exit_code\":2,\"hints\":[\"choose-tag\"],");
    CHECK_TEXT(
        json_at(reply, "error.message"),
        text_printf("%s. Choose one with \"uid\" or \"pad\"", json_at(reply, "error.data.cause")));
    CHECK(json_at(call(fd, CALL(3, "uid", "\"all\":true")), "result.1.uid") != NULL);
    CHECK_HAS(CHECK_DONE(RUN("uid", socket_option(), "--format=text"))->out,
              text_printf("%s  left\n", left));
    CHECK_FAILS(RUN("dump", socket_option(), "--format=eml"), 2, "2 tags");
    CHECK_TEXT(CHECK_DONE(RUN("light", "red", "--pad=left", socket_option()))->out,
               "{\"color\":\"FF0000\",\"pad\":\"left\"}\n");
    CHECK_FAILS(RUN("beep", socket_option()), 1, "no buzzer");
    CHECK_FAILS(RUN("uid", socket_option(), "--reader=hall"), 2, "it has toypad");
    CHECK_FAILS(RUN("uid", socket_option(), "--simulate"), 2, "do not go together");
    finish(gateway, &fixture);
    CHECK_FAILS(RUN("uid", socket_option()), 4, "no gateway listens");
}

Test(cli_serve, a_beep_keeps_its_length_and_pitch)
{
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct run *gateway = START("serve", fixture.reader, socket_option(), "-v");

    run_await(gateway, " up ");
    CHECK_TEXT(CHECK_DONE(RUN("beep", "--ms=256", "--hz=1536", socket_option()))->out,
               "{\"ms\":256,\"hz\":1536}\n");
    run_await(gateway, "> Buzzer");
    finish(gateway, &fixture);
    CHECK_HAS(gateway->err, "06000100]");
}

ON_MAIN_READERS(cli_serve, a_waiting_request_blocks_neither_events_nor_other_requests)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, NULL);
    struct run *gateway = serve(&fixture);
    const int waiting = connect_client(), subscriber = connect_client();

    CHECK_TEXT(json_at(call(subscriber, CALL(1, "subscribe", "")), "result"), "true");
    CHECK(send_line(waiting, CALL(2, "info", "\"wait\":100")));
    sync_with_worker(waiting);
    shutdown(waiting, SHUT_WR);
    CHECK_TEXT(json_at(call(subscriber, CALL(3, "readers", "")), "result.0.state"), "up");
    shutdown(subscriber, SHUT_WR);

    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_CENTER));
    CHECK_TEXT(json_at(receive_line(waiting), "result.lego.name"), "Batman");
    CHECK_TEXT(receive_line(waiting), "");
    CHECK_HAS(receive_line(subscriber), "\"method\":\"event\",\"params\":{\"event\":\"tag\",");
    sim_lift(fixture.sim, &tag);
    CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag-gone");
    finish(gateway, &fixture);
}

Test(cli_serve, writes_are_off_until_allowed_and_then_guarded)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, &tag);
    struct run *gateway = serve(&fixture);

    CHECK_HAS(call(connect_client(), CALL(1, "write", WRITE_PAGE_8)), "allow_writes");
    run_stop(gateway, SIGTERM);
    run_set_config(WRITES_ON);
    gateway = serve(&fixture);

    const int fd = connect_client();
#define LOCK_PAGE "\"page\":2,\"data\":\"0000F000\""
    CHECK(json_at(call(fd, CALL(2, "write", LOCK_PAGE ",\"irreversible\":true,\"dry_run\":true")),
                  "result") != NULL);
    CHECK_TEXT(json_at(call(fd, CALL(3, "write", LOCK_PAGE)), "error.data.exit_code"), "6");
    CHECK_EQ(tag.writes_done, 0);
    CHECK_EQ(access(json_at(call(fd, CALL(4, "write", WRITE_PAGE_8)), "result.backup"), F_OK), 0);
    CHECK_HEX(sim_tag_page(&tag, 8), NFCGW_PAGE_SIZE, "DEADBEEF");
    finish(gateway, &fixture);
}

Test(cli_serve, an_interrupted_write_names_its_backup)
{
    static const char lead[] = "the backup is ";
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, NULL);
    const char *backup = NULL;

    run_set_config(WRITES_ON);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client(), subscriber = connect_client();
    CHECK_TEXT(json_at(call(subscriber, CALL(1, "subscribe", "")), "result"), "true");

    /* Lift the tag one command later each time, until that interrupts the write itself. */
    for (unsigned commands = 0; backup == NULL; commands++) {
        CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_CENTER));
        CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag");
        sim_lift_after(fixture.sim, &tag, commands, true, NULL);

        const char *reply = call(fd, CALL(2, "write", WRITE_PAGE_8));
        const char *message = json_at(reply, "error.message");
        CHECK(message != NULL);
        backup = strstr(message, lead);
        if (backup != NULL) {
            CHECK_TEXT(json_at(reply, "error.data.result.backup"), backup + strlen(lead));
            CHECK_TEXT(json_at(reply, "error.data.result.applied"), "false");
            CHECK_TEXT(json_at(reply, "error.data.result.steps.0.new"), "DEADBEEF");
            CHECK(strstr(json_at(reply, "error.data.cause"), lead) == NULL);
        }
        CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag-gone");
    }
    CHECK_EQ(access(backup + strlen(lead), F_OK), 0);
    finish(gateway, &fixture);
}

Test(cli_serve, a_write_is_cancelled_when_its_client_disconnects)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);

    run_set_config(WRITES_ON);
    struct run *gateway = serve(&fixture);
    const int other = connect_client();
    for (int half_closed = 0; half_closed < 2; half_closed++) {
        const int fd = connect_client();

        CHECK(send_line(fd, CALL(1, "write", WRITE_PAGE_8 ",\"wait\":100")));
        sync_with_worker(fd);
        if (half_closed)
            shutdown(fd, SHUT_WR);
        sync_with_worker(other);
        close(fd);
    }
    sync_with_worker(other);
    sync_with_worker(other);
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(call(other, CALL(2, "read", "\"page\":8")), "result.pages.0"), "00000000");
    CHECK_EQ(tag.writes_done, 0);
    finish(gateway, &fixture);
}

ON_MAIN_READERS(cli_serve, a_password_applies_to_one_request_only)
{
    struct sim_tag tag = tag_from("blank");

    memcpy(sim_tag_page(&tag, 0x29), from_hex("04000008").data, NFCGW_PAGE_SIZE);
    memcpy(sim_tag_page(&tag, 0x2A), from_hex("80050000").data, NFCGW_PAGE_SIZE);
    memcpy(sim_tag_page(&tag, 0x2B), from_hex("CAFEF00D").data, NFCGW_PAGE_SIZE);
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();

    CHECK_TEXT(json_at(call(fd, CALL(1, "read", "\"page\":9,\"password\":\"CAFEF00D\"")),
                       "result.pages.0"),
               reader_can_unlock(kind) ? "00000000" : "null");
    const char *reply = call(fd, CALL(2, "read", "\"page\":9"));
    CHECK_TEXT(json_at(reply, "result.pages.0"), "null");
    CHECK_TEXT(json_at(reply, "result.partial.status"), "password");
    finish(gateway, &fixture);
    CHECK(strstr(gateway->err, "CAFEF00D") == NULL);
}

Test(cli_serve, open_requests_are_bounded_and_fail_with_their_worker)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();
    pid_t worker = 0;

    for (int i = 0; i < CONNECTION_JOBS_MAX; i++)
        CHECK(send_line(fd, CALL(1, "uid", "\"wait\":100")));
    CHECK_TEXT(json_at(call(fd, CALL(2, "uid", "")), "error.data.status"), "busy");
    CHECK_EQ(children_of(gateway->pid, &worker, 1), 1);
    CHECK_EQ(kill(worker, SIGKILL), 0);
    for (int i = 0; i < CONNECTION_JOBS_MAX; i++)
        CHECK_HAS(receive_line(fd), "sl500 is down: its worker died");
    finish(gateway, &fixture);
}

Test(cli_serve, a_reader_that_is_down_is_an_error_at_once)
{
    struct run *gateway = START("serve", socket_option(),
                                text_printf("--reader=sl500:%s", scratch_path("missing").text));

    run_await(gateway, " down ");
    CHECK_FAILS(RUN("uid", socket_option(), "--wait=1000"), 4, "sl500 is down");
    CHECK_TEXT(json_at(call(connect_client(), CALL(1, "readers", "")), "result.0.status"),
               "absent");
    run_stop(gateway, SIGTERM);
}

Test(cli_serve, batches_notifications_and_bad_lines)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();

    CHECK(send_line(
        fd,
        "[{\"jsonrpc\":\"2.0\",\"method\":\"beep\"},{\"jsonrpc\":\"2.0\",\"method\":\"x\"}]\r\n"));
    const char *reply = call(fd, "[" CALL(12345678901234567890, "beep",
                                          "") ",7,{\"jsonrpc\":\"2.0\",\"method\":\"readers\"}]");
    CHECK_TEXT(json_at(reply, "0.error.code"), "-32600");
    CHECK_HAS(reply, ",{\"jsonrpc\":\"2.0\",\"id\":12345678901234567890,\"result\":{\"ms\":100}}]");
    CHECK_HAS(call(fd, "{"), "\"id\":null,\"error\":{\"code\":-32700,");
    CHECK_TEXT(json_at(call(fd, text_printf("%*s", RPC_LINE_MAX, CALL(1, "readers", ""))), "id"),
               "1");
    CHECK_HAS(call(fd, text_printf("%*s", RPC_LINE_MAX + 1, CALL(2, "readers", ""))), "64 KiB");
    CHECK_HAS(call(fd, text_printf("%*s", 5 * RPC_LINE_MAX, CALL(3, "readers", ""))), "64 KiB");
    CHECK_TEXT(json_at(call(fd, CALL(4, "readers", "")), "id"), "4");
    finish(gateway, &fixture);
}

Test(cli_serve, too_many_clients_and_one_that_does_not_read)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int stalled = connect_client(), good = connect_client();

    for (int i = 2; i < CONNECTIONS_MAX; i++)
        connect_client();
    CHECK_FAILS(RUN("uid", socket_option()), 4, "too many clients");
    for (int i = 0; send_line(stalled, "[0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0]"); i++)
        CHECK(i < 20000);
    run_await(gateway, "1 MiB unread");
    CHECK_TEXT(json_at(call(good, CALL(1, "readers", "")), "id"), "1");
    CHECK_DONE(RUN("beep", socket_option()));
    finish(gateway, &fixture);
}

Test(cli_serve, clients_wait_while_descriptors_are_short)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    struct rlimit usual;

    CHECK_EQ(prlimit(gateway->pid, RLIMIT_NOFILE, NULL, &usual), 0);
    CHECK_EQ(prlimit(gateway->pid, RLIMIT_NOFILE, &(struct rlimit){3, usual.rlim_max}, NULL), 0);
    const int fd = connect_client();
    run_await(gateway, "new clients have to wait");
    CHECK_EQ(prlimit(gateway->pid, RLIMIT_NOFILE, &usual, NULL), 0);
    CHECK_TEXT(json_at(call(fd, CALL(1, "readers", "")), "id"), "1");
    finish(gateway, &fixture);
}

Test(cli_serve, only_a_stale_socket_is_replaced)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    const struct path file = scratch_file("s", "precious");
    struct stat node;

    CHECK_FAILS(RUN("serve", fixture.reader, socket_option()), 2, "is no socket");
    CHECK_TEXT(text_of_file(file.text), "precious");
    unlink(file.text);

    struct run *gateway = START("serve", "--reader=cvend", "--simulate", socket_option());
    run_await(gateway, " up ");
    CHECK_EQ(stat(file.text, &node), 0);
    CHECK_EQ(node.st_mode, S_IFSOCK | 0660);
    CHECK_FAILS(RUN("serve", fixture.reader, socket_option()), 4, "already");
    CHECK_DONE(RUN("uid", socket_option()));
    run_stop(gateway, SIGKILL);
    CHECK_FAILS(RUN("uid", socket_option()), 4, "no gateway listens");

    gateway = serve(&fixture);
    run_set_config(text_printf("[gateway]\nsocket = %s\n", file.text));
    CHECK_FAILS(RUN("uid", fixture.reader, "--wait=0"), 3, "no tag came");
    finish(gateway, &fixture);
}

Test(cli_serve, no_tap_is_lost_during_requests)
{
    struct sim_tag resting = tag_from("ndef"), tapped = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &resting);
    struct run *gateway = serve(&fixture);
    const int busy = connect_client(), subscriber = connect_client();

    CHECK_TEXT(json_at(call(subscriber, CALL(1, "subscribe", "")), "result"), "true");
    for (int tap = 0; tap < CONNECTION_JOBS_MAX; tap++) {
        CHECK(send_line(busy, CALL(2, "dump", "\"pad\":\"center\"")));
        CHECK(sim_place(fixture.sim, &tapped, NFCGW_PAD_LEFT));
        CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag");
        sim_lift(fixture.sim, &tapped);
        CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag-gone");
    }
    for (int tap = 0; tap < CONNECTION_JOBS_MAX; tap++)
        CHECK_TEXT(json_at(receive_line(busy), "result.complete"), "true");
    finish(gateway, &fixture);
}

Test(cli_serve, sighup_reloads_on_a_terminal_and_stops_once_that_is_closed)
{
    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("serve", "--reader=sl500", "--simulate", socket_option()),
        .terminal = true});

    run_await(run, " up ");
    CHECK_EQ(kill(run->pid, SIGHUP), 0);
    run_await(run, "reloaded");
    CHECK_EQ(close(run->output), 0);
    run->output = -1;
    CHECK_EQ(run_stop(run, SIGHUP)->exit_code, 0);
}
