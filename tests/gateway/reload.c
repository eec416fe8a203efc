/* Reloading the config of `nfcgw serve`. */
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/broker.h"
#include "tests/support/service.h"

SUITE(gateway_reload);

Test(gateway_reload, an_unchanged_reader_keeps_its_worker_and_follows_the_new_settings)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *reader = reader_section("hall", "cvend", &hall);
    const struct service service =
        service_start(text_printf("[gateway]\ndebounce_ms = 60000\n%s", reader));
    const pid_t worker = service_only_child(&service);

    service_reload(
        &service,
        text_printf("[gateway]\ndebounce_ms = 0\nallow_writes = yes\n[library]\npath = /else\n"
                    "%son_tag = echo first hook\n",
                    reader),
        "reloaded");
    run_await(service.run, "only a restart can change path in [library]");
    sync_with_worker(service.requests);
    CHECK_EQ(service_only_child(&service), worker);
    CHECK_TEXT(json_at(service_readers(&service), "result.0.allow_writes"), "true");

    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    service_expect(&service, "tag", "hall");
    run_await(service.run, "first hook");
    service_reload(
        &service, text_printf("[gateway]\ndebounce_ms = 0\non_gone = echo second hook\n%s", reader),
        "reloaded");
    sim_lift(hall.sim, &tag);
    service_expect(&service, "tag-gone", "hall");
    run_await(service.run, "second hook");
    service_stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_reload, a_renamed_reader_ends_before_its_device_is_opened_again)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture door = sim_fixture_start("cvend", NULL, NULL);
    const struct service service = service_start(
        text_printf("%son_gone = echo its own hook\n", reader_section("old", "cvend", &door)));
    const int waiting = connect_client();

    CHECK(sim_place(door.sim, &tag, NFCGW_PAD_NONE));
    service_expect(&service, "tag", "old");
    CHECK(send_line(waiting, CALL(1, "uid", "\"uid\":\"01020304\",\"wait\":500")));
    sync_with_worker(waiting);
    service_reload(&service, reader_section("new", "cvend", &door), "reloaded");
    CHECK_HAS(receive_line(waiting), "old is down: it was removed");
    service_expect(&service, "tag-gone", "old");
    CHECK_TEXT(json_at(service_expect(&service, "reader-down", "old"), "params.status"), "absent");
    service_expect(&service, "reader-up", "new");
    CHECK_TEXT(json_at(service_expect(&service, "tag", "new"), "params.at_start"), "true");
    CHECK(json_at(service_readers(&service), "result.1") == NULL);
    run_await(service.run, "its own hook");
    /* The old reader's hook runner goes too. */
    for (int i = 0; i < 6000 && children_of(service.run->pid, (pid_t[4]){0}, 4) > 1; i++)
        pause_ms(10);
    service_only_child(&service);
    close(waiting);
    service_stop(&service);
    sim_stop(door.sim);
}

Test(gateway_reload, a_changed_reader_restarts_and_an_impossible_one_ends_nothing)
{
    const struct sim_fixture hall = sim_fixture_start("sl500", NULL, NULL);
    const struct sim_fixture door = sim_fixture_start("sl500", NULL, NULL);
    const char *first = reader_section("hall", "sl500", &hall);
    const char *second = reader_section("door", "sl500", &door);
    const struct service service = service_start(first);

    service_reload(&service, text_printf("%s%sbaud = 12345\n", first, second), "reloaded");
    CHECK_HAS(service_expect(&service, "reader-down", "door"), "12345");
    service_reload(&service, text_printf("%s%s", first, second), "reloaded");
    CHECK_TEXT(json_at(service_expect(&service, "reader-down", "door"), "params.status"),
               "cancelled");
    service_expect(&service, "reader-up", "door");
    service_reload(&service, text_printf("%sbaud = 12345\n%s", first, second), "reloaded");
    CHECK_TEXT(json_at(service_expect(&service, "reader-down", "hall"), "params.status"),
               "cancelled");
    CHECK_HAS(service_expect(&service, "reader-down", "hall"), "12345");
    service_stop(&service);
    sim_stop(hall.sim);
    sim_stop(door.sim);
}

Test(gateway_reload, a_worker_that_does_not_end_delays_no_request)
{
    const struct sim_fixture door = sim_fixture_start("cvend", NULL, NULL);
    const struct service service = service_start(reader_section("old", "cvend", &door));
    const pid_t worker = service_only_child(&service);

    CHECK_EQ(kill(worker, SIGSTOP), 0);
    service_reload(&service, reader_section("new", "cvend", &door), "reloaded");
    CHECK_TEXT(json_at(service_readers(&service), "result.0.name"), "new");
    service_expect(&service, "reader-down", "old");
    service_expect(&service, "reader-up", "new");
    CHECK(service_only_child(&service) != worker);
    service_stop(&service);
    sim_stop(door.sim);
}

Test(gateway_reload, no_tap_is_lost_among_reloads)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const struct service service = service_start(
        text_printf("[gateway]\ndebounce_ms = 0\n%s", reader_section("hall", "cvend", &hall)));

    for (int i = 0; i < 10; i++) {
        CHECK_EQ(kill(service.run->pid, SIGHUP), 0);
        CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
        CHECK_EQ(kill(service.run->pid, SIGHUP), 0);
        service_expect(&service, "tag", "hall");
        sim_lift(hall.sim, &tag);
        service_reload(&service, NULL, "reloaded");
        service_expect(&service, "tag-gone", "hall");
    }
    service_stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_reload, a_reader_that_is_removed_finishes_its_write)
{
    struct sim_tag tag = tag_from("blank");
    struct sim_fixture desk = {0};
    struct nfcgw_error error;
    char backup[PATH_MAX];

    CHECK_OK(sim_start(&desk.sim, &(struct sim_settings){.driver = "sl500", .paced = true}, &error),
             error);
    CHECK(sim_place(desk.sim, &tag, NFCGW_PAD_NONE));
    const struct service service =
        service_start(text_printf(WRITES_ON "%s", reader_section("old", "sl500", &desk)));

    snprintf(backup, sizeof(backup), "%s",
             json_at(call(service.requests, CALL(1, "write", WRITE_PAGE_8)), "result.backup"));
    service_set_config(reader_section("new", "sl500", &desk));
    CHECK(send_line(service.requests,
                    text_printf(CALL(2, "write_ndef", "\"records\":[{\"text\":\"%0120d\"}]"), 7)));
    /* The backup is saved just before the first page is written. */
    await_files(text_printf("%s/*.json", dirname(backup)), 2);
    service_reload(&service, NULL, "reloaded");
    CHECK_TEXT(json_at(receive_line(service.requests), "result.applied"), "true");
    service_stop(&service);
    sim_stop(desk.sim);
    CHECK_HEX(sim_tag_page(&tag, 30), NFCGW_PAGE_SIZE, "30303030");
}

Test(gateway_reload, a_bad_config_changes_nothing)
{
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *other = text_printf(WRITES_ON "%s", reader_section("other", "cvend", &hall));
    const struct service service = service_start(reader_section("hall", "cvend", &hall));
    const pid_t worker = service_only_child(&service);
    const char *before = service_readers(&service);

    service_reload(&service, text_printf("%scolour = red\n", other), "colour");
    service_reload(&service, text_printf("%s%s", other, reader_section("twin", "cvend", &hall)),
                   "same device");
    service_reload(&service,
                   text_printf("%s[mqtt]\nhost = 127.0.0.1\nusername = u\npassword_file = %s\n",
                               other, scratch_path("missing").text),
                   "the old config stays");
    CHECK_EQ(unlink(scratch_path("service.conf").text), 0);
    service_reload(&service, NULL, "service.conf: No such file");
    CHECK_TEXT(service_readers(&service), before);
    CHECK_EQ(service_only_child(&service), worker);
    service_stop(&service);
    sim_stop(hall.sim);
}

Test(gateway_reload, flags_overrule_a_reloaded_config)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);

    service_set_config("");
    const struct service service =
        service_attach(START("serve", hall.reader, service_config_option(), socket_option(),
                             "--debounce-ms=0", "--on-gone=echo the flag"),
                       " up ");
    service_reload(&service,
                   "[gateway]\ndebounce_ms = 60000\non_gone = false\nsocket = /else\n"
                   "[reader more]\ndriver = sl500\ndevice = /nonexistent\n",
                   "reloaded");
    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    service_expect(&service, "tag", "cvend");
    sim_lift(hall.sim, &tag);
    service_expect(&service, "tag-gone", "cvend");
    run_await(service.run, "the flag");
    CHECK(json_at(service_readers(&service), "result.1") == NULL);
    service_stop(&service);
    CHECK(strstr(service.run->err, "restart") == NULL);
    sim_stop(hall.sim);
}

#ifdef WITH_MQTT

Test(gateway_reload, a_reload_turns_mqtt_on_and_a_bad_password_file_leaves_it_on)
{
    static struct listener listener;
    struct sim_tag tag = tag_from("ndef");
    struct broker broker = broker_reserve();
    const struct sim_fixture hall = sim_fixture_start("cvend", NULL, NULL);
    const char *reader = reader_section("hall", "cvend", &hall);
    const char *mqtt = text_printf("%s[mqtt]\nhost = 127.0.0.1\nport = %u\n", reader, broker.port);

    broker_start(&broker, "allow_anonymous true\n");
    listener_start(&listener, &broker, "+/hall/scan");
    const struct service service = service_start(reader);
    service_reload(&service, text_printf("%sid = first\n", mqtt), "reloaded");
    broker_await_log("first", 1);
    service_reload(&service,
                   text_printf("%sprefix = lost\nusername = u\npassword_file = %s\n", mqtt,
                               scratch_path("missing").text),
                   "the old config stays");
    service_reload(&service, text_printf("%sid = second\n", mqtt), "only a restart can change id");
    CHECK(sim_place(hall.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(listener_next(&listener, "nfcgw/hall/scan", false), "gateway"), "first");
    service_stop(&service);
    listener_stop(&listener);
    broker_stop(&broker, SIGTERM);
    sim_stop(hall.sim);
}

#endif
