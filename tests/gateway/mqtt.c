/* `nfcgw serve` against a real broker. */
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "tests/support/broker.h"
#include "tests/support/events.h"

SUITE(cli_mqtt);

#define SYSTEM_CAS "system.pem"

#ifdef WITH_cvend
static struct run *serve(const char *name, const char *device, const char *mqtt)
{
    const struct path config = scratch_file(
        text_printf("%s.conf", name),
        text_printf("[reader hall]\ndriver=cvend\ndevice=%s\n[gateway]\ndebounce_ms=0\nsocket=%s\n"
                    "[mqtt]\n%s",
                    device, scratch_path(text_printf("%s.sock", name)).text, mqtt));

    return run_start(&(struct launch){
        .arguments = WORDS("serve", text_printf("--config=%s", config.text)),
        .environment = WORDS(text_printf("SSL_CERT_FILE=%s", scratch_path(SYSTEM_CAS).text),
                             text_printf("LD_LIBRARY_PATH=%s", scratch_path("").text))});
}

#ifndef WITH_MQTT
Test(cli_mqtt, without_mqtt_support_only_serve_rejects_the_config)
{
    CHECK_FAILS(run_finish(serve("a", scratch_path("none").text, "host=127.0.0.1")), 2, "MQTT=0");
    CHECK_DONE(
        RUN("uid", "--simulate=open-toy", text_printf("--config=%s", scratch_path("a.conf").text)));
}
#else
#define OPEN      "allow_anonymous true\n"
#define STATUS    "nfcgw/gateway/g/status"
#define LOST      "nfcgw/gateway/g/lost"
#define EVENT     "nfcgw/hall/event"
#define SCAN      "nfcgw/hall/scan"
#define DISCOVERY "homeassistant/tag/g/hall/config"
#define PASSWORD  "correct horse#1"

struct scene {
    struct broker broker;
    struct listener listener;
    struct sim_fixture fixture;
    struct run *gateway;
};

/* These are tested in site.c. */
static bool is_site_topic(const char *topic)
{
    return strstr(topic, "/reader/") != NULL || strstr(topic, "sensor/") != NULL;
}

/* Creates a persistent session that queues `filter` for the listener, and stops the broker. */
static void set_up(struct scene *scene, const char *filter, struct sim_tag *resting)
{
    scene->broker = broker_reserve();
    scene->fixture = sim_fixture_start("cvend", NULL, resting);
    broker_start(&scene->broker, OPEN);
    listener_start(&scene->listener, &scene->broker, filter);
    scene->listener.ignores = is_site_topic;
    listener_stop(&scene->listener);
    broker_stop(&scene->broker, SIGTERM);
}

static void bring_broker_up(struct scene *scene)
{
    broker_start(&scene->broker, OPEN);
    listener_reconnect(&scene->listener);
}

static void start_gateway(struct scene *scene, const char *settings)
{
    scene->gateway =
        serve("a", sim_device(scene->fixture.sim),
              text_printf("host=127.0.0.1\nport=%u\nid=g\n%s", scene->broker.port, settings));
}

/* Returns its log. */
static const char *stop_gateway(const struct scene *scene)
{
    CHECK_EQ(run_stop(scene->gateway, SIGTERM)->exit_code, 0);
    return scene->gateway->err;
}

static void tear_down(struct scene *scene)
{
    listener_stop(&scene->listener);
    CHECK_EQ(scene->listener.taken, scene->listener.count);
    broker_stop(&scene->broker, SIGTERM);
    sim_stop(scene->fixture.sim);
}

static void expect_status(struct scene *scene, const char *status)
{
    CHECK_TEXT(listener_next(&scene->listener, STATUS, true), status);
}

static const char *expect_event(struct scene *scene, const char *topic, const char *name)
{
    const char *event = listener_next(&scene->listener, topic, false);

    CHECK_TEXT(json_at(event, "event"), name);
    return event;
}

static void expect_arrival(struct scene *scene, const struct sim_tag *tag)
{
    const char *scan = expect_event(scene, SCAN, "tag");

    CHECK_TEXT(json_at(scan, "uid"), nfcgw_uid_format(&tag->uid).text);
    CHECK_TEXT(expect_event(scene, EVENT, "tag"), scan);
}

/*
 * While the broker is down, the log is the only evidence of an event, and it shows only reader
 * events.
 */
static void await_reader(const struct scene *scene)
{
    run_await(scene->gateway, "  up  ");
}

/* Makes a reader-down and a reader-up. */
static void interrupt_reader(const struct scene *scene)
{
    sim_set_hung(scene->fixture.sim, true);
    run_await(scene->gateway, "  down  ");
    sim_set_hung(scene->fixture.sim, false);

    /* run_await searches from the start, so the first one must no longer match. */
    *strstr(scene->gateway->err, "up  ") = 'U';
    await_reader(scene);
}

Test(cli_mqtt, a_library_that_cannot_be_loaded_is_named_and_the_readers_go_on)
{
    struct scene scene = {.broker = broker_reserve(),
                          .fixture = sim_fixture_start("cvend", NULL, NULL)};

    scratch_file("libmosquitto.so.1", "damaged");
    start_gateway(&scene, "");
    run_await(scene.gateway, "; install libmosquitto");
    run_await(scene.gateway, "up    cVEND");
    stop_gateway(&scene);
    sim_stop(scene.fixture.sim);
}

Test(cli_mqtt, topics_from_start_to_stop)
{
    struct sim_tag resting = tag_from("open-toy");
    struct sim_tag link = tag_from("ndef");
    struct scene scene;

    set_up(&scene, "nfcgw/#", &resting);
    bring_broker_up(&scene);
    start_gateway(&scene, "");
    expect_status(&scene, "online");
    expect_event(&scene, EVENT, "reader-up");
    CHECK_TEXT(json_at(expect_event(&scene, EVENT, "tag"), "at_start"), "true");
    sim_lift(scene.fixture.sim, &resting);
    expect_event(&scene, EVENT, "tag-gone");
    CHECK(sim_place(scene.fixture.sim, &link, NFCGW_PAD_NONE));
    expect_arrival(&scene, &link);

    CHECK_EQ(count_in(stop_gateway(&scene), "MQTT"), 0);
    expect_status(&scene, "offline");
    broker_await_log("Client nfcgw-g disconnected", 1);
    tear_down(&scene);
}

Test(cli_mqtt, the_last_will_says_offline_after_a_kill)
{
    struct scene scene;

    set_up(&scene, "a/b/gateway/#", NULL);
    bring_broker_up(&scene);
    start_gateway(&scene, "prefix=a/b\nprotocol=3.1.1");
    CHECK_TEXT(listener_next(&scene.listener, "a/b/gateway/g/status", true), "online");
    CHECK_EQ(run_stop(scene.gateway, SIGKILL)->signal, SIGKILL);
    CHECK_TEXT(listener_next(&scene.listener, "a/b/gateway/g/status", true), "offline");
    tear_down(&scene);
}

Test(cli_mqtt, discovery_is_repeated_when_home_assistant_or_the_broker_starts)
{
    struct scene scene;

    set_up(&scene, "homeassistant/#", NULL);
    bring_broker_up(&scene);
    start_gateway(&scene, "");
    const char *scanner = listener_next(&scene.listener, DISCOVERY, true);
    CHECK_TEXT(scanner, "{\"topic\":\"nfcgw/gateway/g/reader/hall/tap\","
                        "\"value_template\":\"{{ value_json.tag_id }}\","
                        "\"device\":{\"identifiers\":[\"nfcgw/g/hall\"],\"name\":\"nfcgw hall\","
                        "\"model\":\"cvend\"}}");
    listener_publish(&scene.listener, "homeassistant/status", "offline");
    listener_publish(&scene.listener, "homeassistant/status", "online");
    CHECK_TEXT(listener_next(&scene.listener, DISCOVERY, true), scanner);
    listener_stop(&scene.listener);
    broker_stop(&scene.broker, SIGTERM);
    bring_broker_up(&scene);
    CHECK_TEXT(listener_next(&scene.listener, DISCOVERY, true), scanner);
    stop_gateway(&scene);
    tear_down(&scene);
}

Test(cli_mqtt, events_wait_in_order_for_a_broker_that_is_late_and_then_stops)
{
    struct sim_tag first = tag_from("ndef");
    struct scene scene;

    set_up(&scene, "nfcgw/hall/#", NULL);
    start_gateway(&scene, "");
    run_await(scene.gateway, "Connection refused");
    await_reader(&scene);
    bring_broker_up(&scene);
    expect_event(&scene, EVENT, "reader-up");
    CHECK(sim_place(scene.fixture.sim, &first, NFCGW_PAD_NONE));
    expect_arrival(&scene, &first);

    listener_stop(&scene.listener);
    broker_stop(&scene.broker, SIGTERM);
    run_await(scene.gateway, "it closed the connection");
    interrupt_reader(&scene);
    sim_lift(scene.fixture.sim, &first);
    bring_broker_up(&scene);
    expect_event(&scene, EVENT, "reader-down");
    expect_event(&scene, EVENT, "reader-up");
    expect_event(&scene, EVENT, "tag-gone");
    CHECK_EQ(count_in(stop_gateway(&scene), "lost"), 0);
    tear_down(&scene);
}

Test(cli_mqtt, a_frozen_broker_stalls_nothing_and_what_it_never_acknowledged_is_sent_again)
{
    struct scene scene;

    set_up(&scene, "nfcgw/hall/#", NULL);
    bring_broker_up(&scene);
    start_gateway(&scene, "");
    expect_event(&scene, EVENT, "reader-up");
    listener_stop(&scene.listener);
    CHECK_EQ(kill(scene.broker.pid, SIGSTOP), 0);
    interrupt_reader(&scene);
    broker_stop(&scene.broker, SIGKILL);
    bring_broker_up(&scene);
    expect_event(&scene, EVENT, "reader-down");
    expect_event(&scene, EVENT, "reader-up");
    stop_gateway(&scene);
    tear_down(&scene);
}

Test(cli_mqtt, overflow_drops_the_oldest_and_says_how_many)
{
    struct scene scene;

    set_up(&scene, "#", NULL);
    start_gateway(&scene, "queue=2\ndiscovery=no");
    await_reader(&scene);
    interrupt_reader(&scene);
    run_await(scene.gateway, "the queue of 2 events is full");
    bring_broker_up(&scene);
    expect_status(&scene, "online");
    CHECK_HAS(listener_next(&scene.listener, LOST, true), "\"lost\":1,\"total\":1}");
    expect_event(&scene, EVENT, "reader-down");
    expect_event(&scene, EVENT, "reader-up");
    CHECK_EQ(count_in(stop_gateway(&scene), "events lost: 1 "), 1);
    expect_status(&scene, "offline");
    tear_down(&scene);
}

/* Leaves the gateway stopped at a moment when the reader's worker is its only child. */
static void suspend_between_connection_attempts(pid_t gateway)
{
    for (int i = 0;; i++, pause_ms(20)) {
        CHECK_EQ(kill(gateway, SIGSTOP), 0);
        CHECK_EQ(waitpid(gateway, NULL, WUNTRACED), gateway);
        if (children_of(gateway, (pid_t[2]){0}, 2) == 1)
            return;
        CHECK(i < 3000);
        CHECK_EQ(kill(gateway, SIGCONT), 0);
    }
}

Test(cli_mqtt, a_stop_flushes_to_a_broker_that_is_back_and_does_not_wait_for_a_frozen_one)
{
    struct scene scene;

    set_up(&scene, EVENT, NULL);
    start_gateway(&scene, "");
    await_reader(&scene);
    suspend_between_connection_attempts(scene.gateway->pid);
    bring_broker_up(&scene);
    CHECK_EQ(kill(scene.gateway->pid, SIGTERM), 0);
    CHECK_EQ(run_stop(scene.gateway, SIGCONT)->exit_code, 0);
    CHECKF(count_in(scene.gateway->err, "lost") + count_in(scene.gateway->err, "left in") == 0,
           "%s", scene.gateway->err);
    expect_event(&scene, EVENT, "reader-up");

    CHECK_EQ(kill(scene.broker.pid, SIGSTOP), 0);
    start_gateway(&scene, "");
    await_reader(&scene);
    CHECK_HAS(stop_gateway(&scene), "left in the spool for the next start: 1");
    CHECK_EQ(kill(scene.broker.pid, SIGCONT), 0);
    tear_down(&scene);
}

Test(cli_mqtt, an_event_that_the_broker_forbids_counts_as_lost)
{
    struct scene scene;

    set_up(&scene, LOST, NULL);
    scratch_file("acl", "topic readwrite nfcgw/gateway/#\ntopic read unused\n");
    broker_start(&scene.broker, OPEN "acl_file acl\n");
    listener_reconnect(&scene.listener);
    start_gateway(&scene, "discovery=no");
    CHECK_HAS(listener_next(&scene.listener, LOST, true), "\"lost\":1,");
    CHECK_HAS(stop_gateway(&scene), "refused a message to " EVENT ": Not authorized");
    tear_down(&scene);
}

/* The remaining tests check only whether the gateway can log in, which needs no reader. */
static struct run *knock(const char *name, const struct broker *broker, const char *settings)
{
    return serve(name, scratch_path("no-reader").text,
                 text_printf("host=127.0.0.1\nport=%u\n%s", broker->port, settings));
}

static void check_admitted(struct broker *broker, const char *broker_settings, const char *settings)
{
    broker_start(broker, broker_settings);
    struct run *gateway = knock("a", broker, settings);
    broker_await_log("New client connected", 1);
    CHECK_EQ(run_stop(gateway, SIGTERM)->exit_code, 0);
    CHECKF(count_in(gateway->err, "MQTT broker") == 0, "%s", gateway->err);
    broker_stop(broker, SIGTERM);
}

static void check_turned_away(struct broker *broker, const char *broker_settings,
                              const char *settings, const char *cause)
{
    broker_start(broker, broker_settings);
    struct run *gateway = knock("a", broker, settings);
    broker_await_log("New connection", 3);
    CHECK_EQ(run_stop(gateway, SIGTERM)->exit_code, 0);
    CHECK_HAS(gateway->err, cause);
    CHECKF(count_in(gateway->err, "MQTT broker") == 1, "%s", gateway->err);
    CHECK_EQ(count_in(gateway->err, "horse"), 0);
    broker_stop(broker, SIGTERM);
}

Test(cli_mqtt, two_gateways_on_one_machine_have_ids_of_their_own)
{
    struct broker broker = broker_reserve();

    broker_start(&broker, OPEN);
    struct run *gateways[] = {knock("a", &broker, ""), knock("b", &broker, "")};
    broker_await_log("New client connected", 2);
    for (size_t i = 0; i < COUNT_OF(gateways); i++)
        run_await(gateways[i], "  down  ");
    await_empty_queue("a.sock");
    await_empty_queue("b.sock");
    for (size_t i = 0; i < COUNT_OF(gateways); i++)
        CHECK_EQ(count_in(run_stop(gateways[i], SIGTERM)->err, "MQTT"), 0);
    broker_stop(&broker, SIGTERM);
}

Test(cli_mqtt, login)
{
    const char *closed = "password_file users\n";
    struct broker broker = broker_reserve();

    run_tool(WORDS("mosquitto_passwd", "-b", "-c", "users", "ann", PASSWORD));
    check_admitted(&broker, closed, "username=ann\npassword=" PASSWORD);
    check_admitted(&broker, closed,
                   text_printf("username=ann\npassword_file=%s",
                               scratch_file("secret", PASSWORD "\r\n").text));
    check_turned_away(&broker, closed, "username=ann\npassword=wrong horse",
                      "it refused the login: Not authorized");
    check_turned_away(&broker, closed, "protocol=3.1.1", "not authorised");
}

Test(cli_mqtt, an_unusable_credentials_file_stops_the_start)
{
    const struct broker broker = broker_reserve();
    const struct path missing = scratch_path("missing");
    const struct path two = scratch_file("two", "horse\nhorse\n");
    const char *const cases[][2] = {
        {text_printf("username=a\npassword_file=%s", missing.text), "password_file in [mqtt]: "},
        {text_printf("username=a\npassword_file=%s", two.text), "must hold one line"},
        {text_printf("tls=yes\nca_file=%s", missing.text), "ca_file in [mqtt]: "},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_FAILS(run_finish(knock("a", &broker, cases[i][0])), 2, cases[i][1]);
}

/* Makes NAME.pem and NAME.key. With a NULL `address` it is an authority, else signed by "ca". */
static void make_certificate(const char *name, const char *address)
{
    run_tool(WORDS("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-subj", text_printf("/CN=%s", name),
                   "-keyout", text_printf("%s.key", name), "-out", text_printf("%s.pem", name),
                   address != NULL ? "-CA" : NULL, "ca.pem", "-CAkey", "ca.key", "-addext",
                   text_printf("subjectAltName=%s", address != NULL ? address : "")));
}

static const char *trusting(const char *authority)
{
    return text_printf("tls=yes\nca_file=%s\n", scratch_path(authority).text);
}

#define SECURE OPEN "certfile server.pem\nkeyfile server.key\n"

Test(cli_mqtt, tls_checks_the_chain_and_the_name)
{
    struct broker broker = broker_reserve();

    make_certificate("ca", NULL);
    make_certificate("other", NULL);
    make_certificate("server", "IP:127.0.0.1");
    check_admitted(&broker, SECURE, trusting("ca.pem"));
    check_turned_away(&broker, SECURE, trusting("other.pem"), "certificate verify failed");
    check_turned_away(&broker, SECURE, "tls=yes", "certificate verify failed");

    make_certificate("server", "DNS:elsewhere.invalid");
    check_turned_away(&broker, SECURE, trusting("ca.pem"), "host name verification failed");
}

Test(cli_mqtt, tls_trusts_the_system_and_checks_the_name_there_too)
{
    struct broker broker = broker_reserve();

    make_certificate("ca", NULL);
    make_certificate("server", "IP:127.0.0.1");
    CHECK_EQ(rename(scratch_path("ca.pem").text, scratch_path(SYSTEM_CAS).text), 0);
    check_admitted(&broker, SECURE, "tls=yes");

    make_certificate("ca", NULL);
    make_certificate("server", "DNS:elsewhere.invalid");
    CHECK_EQ(rename(scratch_path("ca.pem").text, scratch_path(SYSTEM_CAS).text), 0);
    check_turned_away(&broker, SECURE, "tls=yes", "host name verification failed");
}

Test(cli_mqtt, tls_with_a_client_certificate)
{
    struct broker broker = broker_reserve();

    make_certificate("ca", NULL);
    make_certificate("server", "IP:127.0.0.1");
    make_certificate("client", "DNS:client.invalid");
    check_admitted(&broker, SECURE "cafile ca.pem\nrequire_certificate true\n",
                   text_printf("%scert_file=%s\nkey_file=%s", trusting("ca.pem"),
                               scratch_path("client.pem").text, scratch_path("client.key").text));
}

Test(cli_mqtt, tls_never_falls_back_to_plain)
{
    struct broker broker = broker_reserve();

    broker_start(&broker, OPEN);
    struct run *gateway = knock("a", &broker, "tls=yes");
    run_await(gateway, "  down  ");
    broker_await_log("New connection", 2);
    CHECK_HAS(run_stop(gateway, SIGTERM)->err, "left in the spool for the next start: 1");
    broker_stop(&broker, SIGTERM);
}
#endif
#endif
