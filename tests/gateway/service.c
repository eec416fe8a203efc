/* `nfcgw serve` as a service: systemd's notifications, reloading, and readers that are plugged in.
 */
#include <glob.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/broker.h"
#include "tests/support/socket_client.h"
#include "tests/support/usb_bus.h"

SUITE(gateway_service);

struct service {
    struct run *run;
    int events, requests;
};

static void set_config(const char *text)
{
    scratch_file("service.conf", text);
}

static const char *config_option(void)
{
    return text_printf("--config=%s", scratch_path("service.conf").text);
}

static const char *section(const char *name, const char *driver, const struct sim_fixture *fixture)
{
    return text_printf("[reader %s]\ndriver = %s\ndevice = %s\n", name, driver,
                       sim_device(fixture->sim));
}

/* Subscribes once the log has `ready`. */
static struct service attach(struct run *run, const char *ready)
{
    run_await(run, ready);

    const struct service service = {run, connect_client(), connect_client()};
    CHECK_HAS(call(service.events, CALL(1, "subscribe", "")), "\"result\"");
    return service;
}

static struct service start(const char *config)
{
    set_config(config);
    return attach(START("serve", config_option(), socket_option()), " up ");
}

static void stop(const struct service *service)
{
    CHECK_EQ(run_stop(service->run, SIGTERM)->exit_code, 0);
    close(service->events);
    close(service->requests);
}

/* Waits until the log has `logged` once more. A NULL `config` leaves the file as it is. */
static void reload(const struct service *service, const char *config, const char *logged)
{
    if (config != NULL)
        set_config(config);
    for (char *old; (old = strstr(service->run->err, logged)) != NULL;)
        *old = '#';
    CHECK_EQ(kill(service->run->pid, SIGHUP), 0);
    run_await(service->run, logged);
}

static const char *expect(const struct service *service, const char *event, const char *reader)
{
    const char *line = receive_line(service->events);

    check_context("%s", line);
    CHECK_TEXT(json_at(line, "params.event"), event);
    CHECK_TEXT(json_at(line, "params.reader"), reader);
    return line;
}

static const char *readers(const struct service *service)
{
    return call(service->requests, CALL(1, "readers", ""));
}

static pid_t only_child(const struct service *service)
{
    pid_t children[4];

    CHECK_EQ(children_of(service->run->pid, children, COUNT_OF(children)), 1);
    return children[0];
}

static int notify_socket(const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    CHECK(strlen(name) < sizeof(address.sun_path));
    memcpy(address.sun_path, name, strlen(name));
    if (name[0] == '@')
        address.sun_path[0] = '\0';
    CHECK_EQ(bind(fd, (struct sockaddr *)&address,
                  (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(name))),
             0);
    return fd;
}

static const char *await_notification(int fd, const char *part)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(60);
    char text[1024];

    do {
        CHECKF(nfcgw_now() < until, "no %s", part);
        await(fd, POLLIN);
        const ssize_t length = recv(fd, text, sizeof(text) - 1, 0);
        CHECK(length > 0);
        text[length] = '\0';
    } while (strstr(text, part) == NULL);
    return text_printf("%s", text);
}

static void check_notifications(const char *name)
{
    const int fd = notify_socket(name);

    set_config("");
    struct run *run = run_start(&(struct launch){
        .arguments =
            WORDS("serve", "--reader=sl500", "--simulate", config_option(), socket_option(),
                  "--on-tag=echo \"hook sees <$NOTIFY_SOCKET$WATCHDOG_USEC>\""),
        .environment = WORDS(text_printf("NOTIFY_SOCKET=%s", name), "WATCHDOG_USEC=3000000")});
    await_notification(fd, "READY=1\n");
    close(connect_client());
    await_notification(fd, "STATUS=1 of 1 readers up\n");
    await_notification(fd, "WATCHDOG=1\n");
    run_await(run, "hook sees <>");

    struct timespec before;
    clock_gettime(CLOCK_MONOTONIC, &before);
    set_config("[gateway]\nnonsense = 1\n");
    kill(run->pid, SIGHUP);
    const char *reloading = await_notification(fd, "RELOADING=1\nMONOTONIC_USEC=");
    const int64_t since = strtoll(strrchr(reloading, '=') + 1, NULL, 10) - SECONDS(before.tv_sec);
    CHECK(since >= 0 && since < SECONDS(600));
    CHECK_HAS(await_notification(fd, "READY=1\n"), "the last reload failed");

    kill(run->pid, SIGTERM);
    await_notification(fd, "STOPPING=1\n");
    CHECK_EQ(run_finish(run)->exit_code, 0);
    close(fd);
}

Test(gateway_service, systemd_is_notified_at_a_path_or_an_abstract_address)
{
    check_notifications(scratch_path("n").text);
    check_notifications(text_printf("@nfcgw-test-%d", (int)getpid()));
}

Test(gateway_service, an_unchanged_reader_keeps_its_worker_and_follows_the_new_settings)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *reader = section("hall", "cvend", &hall);
    const struct service service = start(text_printf("[gateway]\ndebounce_ms = 60000\n%s", reader));
    const pid_t worker = only_child(&service);

    reload(&service,
           text_printf("[gateway]\ndebounce_ms = 0\nallow_writes = yes\n[library]\npath = /else\n"
                       "%son_tag = echo first hook\n",
                       reader),
           "reloaded");
    run_await(service.run, "only a restart can change path in [library]");
    sync_with_worker(service.requests);
    CHECK_EQ(only_child(&service), worker);
    CHECK_TEXT(json_at(readers(&service), "result.0.allow_writes"), "true");

    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    expect(&service, "tag", "hall");
    run_await(service.run, "first hook");
    reload(&service,
           text_printf("[gateway]\ndebounce_ms = 0\non_gone = echo second hook\n%s", reader),
           "reloaded");
    sim_lift(hall.sim, &tag);
    expect(&service, "tag-gone", "hall");
    run_await(service.run, "second hook");
    stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_service, a_renamed_reader_ends_before_its_device_is_opened_again)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture door = sim_fixture_start("cvend", NULL, NULL);
    const struct service service =
        start(text_printf("%son_gone = echo its own hook\n", section("old", "cvend", &door)));
    const int waiting = connect_client();

    CHECK(sim_place(door.sim, &tag, NFCGW_PAD_NONE));
    expect(&service, "tag", "old");
    CHECK(send_line(waiting, CALL(1, "uid", "\"uid\":\"01020304\",\"wait\":500")));
    sync_with_worker(waiting);
    reload(&service, section("new", "cvend", &door), "reloaded");
    CHECK_HAS(receive_line(waiting), "old is down: it was removed");
    expect(&service, "tag-gone", "old");
    CHECK_TEXT(json_at(expect(&service, "reader-down", "old"), "params.status"), "absent");
    expect(&service, "reader-up", "new");
    CHECK_TEXT(json_at(expect(&service, "tag", "new"), "params.at_start"), "true");
    CHECK(json_at(readers(&service), "result.1") == NULL);
    run_await(service.run, "its own hook");
    /* The old reader's hook runner goes too. */
    for (int i = 0; i < 6000 && children_of(service.run->pid, (pid_t[4]){0}, 4) > 1; i++)
        pause_ms(10);
    only_child(&service);
    close(waiting);
    stop(&service);
    sim_stop(door.sim);
}

Test(gateway_service, a_changed_reader_restarts_and_an_impossible_one_ends_nothing)
{
    const struct sim_fixture hall = sim_fixture_start("sl500", NULL, NULL);
    const struct sim_fixture door = sim_fixture_start("sl500", NULL, NULL);
    const char *first = section("hall", "sl500", &hall);
    const char *second = section("door", "sl500", &door);
    const struct service service = start(first);

    reload(&service, text_printf("%s%sbaud = 12345\n", first, second), "reloaded");
    CHECK_HAS(expect(&service, "reader-down", "door"), "12345");
    reload(&service, text_printf("%s%s", first, second), "reloaded");
    CHECK_TEXT(json_at(expect(&service, "reader-down", "door"), "params.status"), "cancelled");
    expect(&service, "reader-up", "door");
    reload(&service, text_printf("%sbaud = 12345\n%s", first, second), "reloaded");
    CHECK_TEXT(json_at(expect(&service, "reader-down", "hall"), "params.status"), "cancelled");
    CHECK_HAS(expect(&service, "reader-down", "hall"), "12345");
    stop(&service);
    sim_stop(hall.sim);
    sim_stop(door.sim);
}

Test(gateway_service, a_worker_that_does_not_end_delays_no_request)
{
    const struct sim_fixture door = sim_fixture_start("cvend", NULL, NULL);
    const struct service service = start(section("old", "cvend", &door));
    const pid_t worker = only_child(&service);

    CHECK_EQ(kill(worker, SIGSTOP), 0);
    reload(&service, section("new", "cvend", &door), "reloaded");
    CHECK_TEXT(json_at(readers(&service), "result.0.name"), "new");
    expect(&service, "reader-down", "old");
    expect(&service, "reader-up", "new");
    CHECK(only_child(&service) != worker);
    stop(&service);
    sim_stop(door.sim);
}

Test(gateway_service, no_tap_is_lost_among_reloads)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const struct service service =
        start(text_printf("[gateway]\ndebounce_ms = 0\n%s", section("hall", "cvend", &hall)));

    for (int i = 0; i < 10; i++) {
        CHECK_EQ(kill(service.run->pid, SIGHUP), 0);
        CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
        CHECK_EQ(kill(service.run->pid, SIGHUP), 0);
        expect(&service, "tag", "hall");
        sim_lift(hall.sim, &tag);
        reload(&service, NULL, "reloaded");
        expect(&service, "tag-gone", "hall");
    }
    stop(&service);
    sim_stop(hall.sim);
}

static void await_files(const char *pattern, size_t count)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(60);

    for (size_t found = 0; found < count; pause_ms(2)) {
        glob_t files = {0};

        CHECK(nfcgw_now() < until);
        glob(pattern, 0, NULL, &files);
        found = files.gl_pathc;
        globfree(&files);
    }
}

Test(gateway_service, a_reader_that_is_removed_finishes_its_write)
{
    struct sim_tag tag = tag_from("blank");
    struct sim_fixture desk = {0};
    struct nfcgw_error error;
    char backup[PATH_MAX];

    CHECK_OK(sim_start(&desk.sim, &(struct sim_settings){.driver = "sl500", .paced = true}, &error),
             error);
    CHECK(sim_place(desk.sim, &tag, NFCGW_PAD_NONE));
    const struct service service =
        start(text_printf(WRITES_ON "%s", section("old", "sl500", &desk)));

    snprintf(backup, sizeof(backup), "%s",
             json_at(call(service.requests, CALL(1, "write", WRITE_PAGE_8)), "result.backup"));
    set_config(section("new", "sl500", &desk));
    CHECK(send_line(service.requests,
                    text_printf(CALL(2, "write_ndef", "\"records\":[{\"text\":\"%0120d\"}]"), 7)));
    /* The backup is saved just before the first page is written. */
    await_files(text_printf("%s/*.json", dirname(backup)), 2);
    reload(&service, NULL, "reloaded");
    CHECK_TEXT(json_at(receive_line(service.requests), "result.applied"), "true");
    stop(&service);
    sim_stop(desk.sim);
    CHECK_HEX(sim_tag_page(&tag, 30), NFCGW_PAGE_SIZE, "30303030");
}

Test(gateway_service, a_bad_config_changes_nothing)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *other = text_printf(WRITES_ON "%s", section("other", "cvend", &hall));
    const struct service service = start(section("hall", "cvend", &hall));
    const pid_t worker = only_child(&service);
    const char *before = readers(&service);

    reload(&service, text_printf("%scolour = red\n", other), "colour");
    reload(&service, text_printf("%s%s", other, section("twin", "cvend", &hall)), "same device");
    reload(&service,
           text_printf("%s[mqtt]\nhost = 127.0.0.1\nusername = u\npassword_file = %s\n", other,
                       scratch_path("missing").text),
           "the old config stays");
    CHECK_EQ(unlink(scratch_path("service.conf").text), 0);
    reload(&service, NULL, "service.conf: No such file");
    CHECK_TEXT(readers(&service), before);
    CHECK_EQ(only_child(&service), worker);
    stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_service, flags_overrule_a_reloaded_config)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);

    set_config("");
    const struct service service =
        attach(START("serve", hall.reader, config_option(), socket_option(), "--debounce-ms=0",
                     "--on-gone=echo the flag"),
               " up ");
    reload(&service,
           "[gateway]\ndebounce_ms = 60000\non_gone = false\nsocket = /else\n"
           "[reader more]\ndriver = sl500\ndevice = /nonexistent\n",
           "reloaded");
    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    expect(&service, "tag", "cvend");
    sim_lift(hall.sim, &tag);
    expect(&service, "tag-gone", "cvend");
    run_await(service.run, "the flag");
    CHECK(json_at(readers(&service), "result.1") == NULL);
    stop(&service);
    CHECK(strstr(service.run->err, "restart") == NULL);
    sim_stop(hall.sim);
}

Test(gateway_service, a_config_from_a_pipe_is_not_read_again)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    struct run *run = START("serve", "--config=-", socket_option());

    run_send(run, section("hall", "cvend", &hall));
    run_close_input(run);
    const struct service service = attach(run, " up ");
    reload(&service, NULL, "not a file that can be read again");
    CHECK_TEXT(json_at(readers(&service), "result.0.state"), "up");
    stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_service, every_worker_gets_an_input_that_came_through_a_pipe)
{
    const char *dump = CHECK_DONE(RUN("dump", "--reader=sl500", "--simulate=ndef"))->out;

    for (const char *const *file = WORDS("-", "/dev/stdin"); *file != NULL; file++) {
        const struct run *run = LAUNCH(WORDS("watch", "--reader=sl500", "--reader=cvend",
                                             "--count=2", text_printf("--simulate=%s", *file)),
                                       .input = dump);

        CHECK_EQ(run->exit_code, 0);
        CHECK_HAS(run->out, json_at(dump, "uid"));
    }
}

Test(gateway_service, keys_are_read_once_before_the_workers_start)
{
    const struct sim_fixture hall = sim_fixture_start("sl500", NULL, NULL);
    const struct path pipe = scratch_path("keys");

    CHECK_EQ(mkfifo(pipe.text, S_IRWXU), 0);
    struct run *run =
        START("serve", hall.reader, socket_option(), text_printf("--keys=%s", pipe.text));
    FILE *keys = fopen(pipe.text, "we");
    CHECK(keys != NULL && fputs("A0A1A2A3A4A5\n", keys) >= 0 && fclose(keys) == 0);

    /* A worker that opened the pipe again would wait for good. */
    const struct service service = attach(run, " up ");
    CHECK_EQ(kill(only_child(&service), SIGKILL), 0);
    expect(&service, "reader-down", "sl500");
    expect(&service, "reader-up", "sl500");
    stop(&service);
    sim_stop(hall.sim);
}

#ifdef WITH_MQTT

Test(gateway_service, a_reload_turns_mqtt_on_and_a_bad_password_file_leaves_it_on)
{
    static struct listener listener;
    struct sim_tag tag = tag_from("ndef");
    struct broker broker = broker_reserve();
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *reader = section("hall", "cvend", &hall);
    const char *mqtt = text_printf("%s[mqtt]\nhost = 127.0.0.1\nport = %u\n", reader, broker.port);

    broker_start(&broker, "allow_anonymous true\n");
    listener_start(&listener, &broker, "+/hall/scan");
    const struct service service = start(reader);
    reload(&service, text_printf("%sid = first\n", mqtt), "reloaded");
    broker_await_log("first", 1);
    reload(&service,
           text_printf("%sprefix = lost\nusername = u\npassword_file = %s\n", mqtt,
                       scratch_path("missing").text),
           "the old config stays");
    reload(&service, text_printf("%sid = second\n", mqtt), "only a restart can change id");
    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(listener_next(&listener, "nfcgw/hall/scan", false), "gateway"), "first");
    stop(&service);
    listener_stop(&listener);
    broker_stop(&broker, SIGTERM);
    sim_stop(hall.sim);
}

#endif

#ifdef WITH_toypad

static struct run *start_on(const struct usb_bus *bus, const char *config)
{
    set_config(config);
    return run_start(&(struct launch){.arguments = WORDS("serve", config_option(), socket_option()),
                                      .tree = bus->root});
}

static struct sim *plug_pad(struct usb_bus *bus, const char *port)
{
    struct sim *pad = sim_fixture_start("toypad", NULL, NULL).sim;

    usb_bus_plug(bus, port, "standard", pad);
    return pad;
}

/* A pad that comes or goes may be reported down for more than one cause. */
static const char *expect_up(const struct service *service, const char *reader)
{
    const char *line = "";

    for (int i = 0; i < 10 && strstr(line, "reader-up") == NULL; i++)
        line = receive_line(service->events);
    CHECK_TEXT(json_at(line, "params.event"), "reader-up");
    CHECK_TEXT(json_at(line, "params.reader"), reader);
    return json_at(line, "params.device");
}

Test(gateway_service, pads_are_taken_up_as_they_come_and_keep_their_names)
{
    struct usb_bus bus;

    usb_bus_start(&bus);
    const struct service service = attach(start_on(&bus, ""), "listening at");
    CHECK_TEXT(json_at(readers(&service), "result"), "[]");
    CHECK_TEXT(json_at(call(service.requests, CALL(1, "uid", "")), "error.data.status"), "absent");
    CHECK_FAILS(RUN("uid", socket_option()), 4, "has no reader yet");
    CHECK_DONE(RUN("library", "label", "04112233", "Box", socket_option()));
    CHECK_HAS(call(service.requests, CALL(1, "library_list", "")), "Box");

    struct sim *first = plug_pad(&bus, "1-3");
    CHECK_TEXT(expect_up(&service, "toypad"), "1-3");
    sim_stop(first);
    expect(&service, "reader-down", "toypad");
    first = plug_pad(&bus, "1-2");
    CHECK_TEXT(expect_up(&service, "toypad"), "1-2");

    struct sim *second = plug_pad(&bus, "1-1");
    CHECK_TEXT(expect_up(&service, "toypad-1-1"), "1-1");
    reload(&service, WRITES_ON, "reloaded");
    sim_stop(second);
    expect(&service, "reader-down", "toypad-1-1");
    second = plug_pad(&bus, "1-1");
    CHECK_TEXT(expect_up(&service, "toypad-1-1"), "1-1");

    reload(&service, "[reader desk]\ndriver = toypad\ndevice = 1-2\n", "reloaded");
    CHECK_TEXT(expect_up(&service, "desk"), "1-2");
    CHECK(json_at(readers(&service), "result.1") == NULL);
    stop(&service);

    const struct service again = attach(start_on(&bus, ""), "listening at");
    CHECK_TEXT(json_at(readers(&again), "result.0.name"), "toypad-1-1");
    CHECK_TEXT(json_at(readers(&again), "result.1.name"), "toypad-1-2");
    stop(&again);
    sim_stop(first);
    sim_stop(second);
    usb_bus_stop(&bus);
}

Test(gateway_service, a_configured_reader_starts_beside_a_pad_that_is_not)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    struct usb_bus bus;

    usb_bus_start(&bus);
    struct sim *pad = plug_pad(&bus, "1-1");
    const struct service service = attach(start_on(&bus, section("hall", "cvend", &hall)), " up ");
    CHECK_TEXT(json_at(readers(&service), "result.0.name"), "hall");
    CHECK(json_at(readers(&service), "result.1") == NULL);
    stop(&service);
    sim_stop(pad);
    sim_stop(hall.sim);
    usb_bus_stop(&bus);
}

#endif
