/* `nfcgw serve` on a bad network, and against brokers with limits. */
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/backlog.h"
#include "tests/support/broker.h"
#include "tests/support/events.h"
#include "tests/support/proxy.h"

SUITE(mqtt_network);

#if defined(WITH_MQTT) && defined(WITH_cvend)
#define SPOOL "state/nfcgw/spool/g"
#define OLD   "nfcgw/old/event"
#define EVENT "nfcgw/hall/event"
#define TAP   "nfcgw/gateway/g/reader/hall/tap"

struct scene {
    struct broker broker;
    struct proxy proxy;
    struct listener listener;
    struct sim_fixture fixture;
    struct run *gateway;
};

static void set_up(struct scene *scene, const char *broker_settings, const char *filter)
{
    scene->broker = broker_reserve();
    broker_start(&scene->broker, text_printf("allow_anonymous true\n%s\n", broker_settings));
    scene->proxy.server_port = scene->broker.port;
    scene->proxy.port = broker_reserve().port;
    CHECK(proxy_start(&scene->proxy));
    if (filter != NULL)
        listener_start(&scene->listener, &scene->broker, filter);
    scene->fixture = sim_fixture_start("cvend", NULL, NULL);
}

static struct path write_config(const struct scene *scene, const char *settings)
{
    return scratch_file("a.conf",
                        text_printf("[reader hall]\ndriver=cvend\ndevice=%s\n[gateway]\n"
                                    "debounce_ms=0\nsocket=%s\n[mqtt]\nhost=127.0.0.1\n"
                                    "port=%u\nid=g\n%s",
                                    sim_device(scene->fixture.sim), scratch_path("a.sock").text,
                                    scene->proxy.port, settings));
}

static void start_gateway(struct scene *scene, const char *settings)
{
    scene->gateway = START("serve", text_printf("--config=%s", write_config(scene, settings).text));
    run_await(scene->gateway, "  up  ");
}

/* Returns the gateway's log. */
static const char *tear_down(struct scene *scene)
{
    CHECK_EQ(run_stop(scene->gateway, SIGTERM)->exit_code, 0);
    if (scene->listener.client != NULL)
        listener_stop(&scene->listener);
    proxy_stop(&scene->proxy);
    broker_stop(&scene->broker, SIGTERM);
    sim_stop(scene->fixture.sim);
    return scene->gateway->err;
}

/* Spools events with a `seq` from `first` to `last`, as an earlier run would have. */
static void spool_events(const char *reader, int first, int last, int padding)
{
    struct backlog backlog;
    struct nfcgw_error error;

    backlog_init(&backlog, 1000);
    CHECK_OK(backlog_open_spool(&backlog, scratch_path(SPOOL).text, &error), error);
    for (int seq = first; seq <= last; seq++)
        backlog_add(&backlog, &(struct gateway_event){
                                  .kind = EVENT_TAG_GONE,
                                  .reader = reader,
                                  .line = text_printf("{\"seq\":%d%*s}", seq, padding, "")});
    backlog_close(&backlog);
}

/* Skips repeats, which a broken connection may cause. */
static void expect_old(struct scene *scene, long first, long last)
{
    for (long next = first; next <= last;) {
        const long seq =
            strtol(json_at(listener_next(&scene->listener, OLD, false), "seq"), NULL, 10);

        CHECKF(seq <= next, "%ld came before %ld", seq, next);
        next += seq == next;
    }
}

static const char *expect_event(struct scene *scene, const char *name)
{
    const char *event = listener_next(&scene->listener, EVENT, false);

    CHECK_TEXT(json_at(event, "event"), name);
    return event;
}

static bool file_has(const char *path, const char *part)
{
    struct contents contents;

    if (file_read(&contents, path, NULL) != NFCGW_OK)
        return false;

    const bool found = strstr((const char *)contents.bytes, part) != NULL;
    free(contents.bytes);
    return found;
}

static void await_spooled(const char *part)
{
    const struct path segment = scratch_path(SPOOL "/000000000000.spool");

    for (int i = 0; !file_has(segment.text, part); i++) {
        CHECKF(i < 3000, "<%s> was not spooled", part);
        pause_ms(20);
    }
}

Test(mqtt_network, a_backlog_arrives_once_and_in_order)
{
    struct scene scene = {.proxy.round_trip_ms = 20};

    set_up(&scene, "", OLD);
    spool_events("old", 1, 250, 0);
    start_gateway(&scene, "");
    expect_old(&scene, 1, 250);
    CHECK_HAS(tear_down(&scene), "events from the spool to send: 250");
    CHECK_EQ(scene.listener.count, 250);
}

Test(mqtt_network, events_survive_a_kill_and_a_stop_with_their_run_and_seq)
{
    struct scene scene = {0};

    set_up(&scene, "", EVENT);
    proxy_stop(&scene.proxy);
    start_gateway(&scene, "");
    await_spooled("reader-up");
    run_stop(scene.gateway, SIGKILL);
    start_gateway(&scene, "");
    CHECK_HAS(run_stop(scene.gateway, SIGTERM)->err, "left in the spool for the next start: 2");
    CHECK(proxy_start(&scene.proxy));
    start_gateway(&scene, "");

    const char *run = "";
    for (int i = 0; i < 3; i++) {
        const char *event = expect_event(&scene, "reader-up");

        CHECK_TEXT(json_at(event, "seq"), "1");
        CHECK(strcmp(json_at(event, "run"), run) != 0);
        run = json_at(event, "run");
    }
    CHECK_EQ(count_in(tear_down(&scene), "lost"), 0);
}

Test(mqtt_network, without_a_state_folder_the_queue_stays_in_memory_and_says_so)
{
    struct scene scene = {0};

    set_up(&scene, "", EVENT);
    scratch_file("state", "not a folder");
    start_gateway(&scene, "");
    expect_event(&scene, "reader-up");
    CHECK_EQ(count_in(tear_down(&scene), "the queue stays in memory"), 1);
}

static bool is_not_hall(const char *topic)
{
    return strcmp(topic, TAP) != 0 && strcmp(topic, EVENT) != 0;
}

Test(mqtt_network, a_stalled_connection_delivers_the_event_but_not_the_stale_tap)
{
    struct scene scene = {0};
    struct sim_tag tag = tag_from("ndef");

    set_up(&scene, "", "nfcgw/#");
    scene.listener.ignores = is_not_hall;
    start_gateway(&scene, "tap_max_age=1");
    expect_event(&scene, "reader-up");
    /* A late acknowledgement would let the tap go out on the stalled connection. */
    await_empty_queue("a.sock");
    proxy_set_stalled(&scene.proxy, true);
    CHECK(sim_place(scene.fixture.sim, &tag, NFCGW_PAD_NONE));
    await_spooled("\"tag\"");
    pause_ms(1100);
    proxy_set_stalled(&scene.proxy, false);
    expect_event(&scene, "tag");
    tear_down(&scene);
    CHECK_EQ(scene.listener.count, 2);
}

Test(mqtt_network, a_fresh_tap_outlasts_an_outage_and_a_reload_and_goes_ahead_of_the_backlog)
{
    struct scene scene = {0};
    struct sim_tag tag = tag_from("ndef");

    set_up(&scene, "", "nfcgw/#");
    scene.listener.ignores = is_not_hall;
    proxy_stop(&scene.proxy);
    start_gateway(&scene, "tap_max_age=600");
    CHECK(sim_place(scene.fixture.sim, &tag, NFCGW_PAD_NONE));
    await_spooled("\"tag\"");
    CHECK_EQ(kill(scene.gateway->pid, SIGHUP), 0);
    run_await(scene.gateway, "reloaded");
    CHECK(proxy_start(&scene.proxy));
    CHECK_TEXT(json_at(listener_next(&scene.listener, TAP, false), "seq"), "2");
    expect_event(&scene, "reader-up");
    expect_event(&scene, "tag");
    tear_down(&scene);
}

Test(mqtt_network, messages_that_make_the_broker_disconnect_are_dropped_and_no_others)
{
    struct scene scene = {0};

    set_up(&scene, "max_packet_size 512", OLD);
    spool_events("old", 1, 5, 0);
    spool_events("old", 98, 99, 600);
    spool_events("old", 6, 10, 0);
    start_gateway(&scene, "protocol=3.1.1\ndiscovery=no");
    expect_old(&scene, 1, 10);

    const char *log = tear_down(&scene);
    CHECK_HAS(log, "to " OLD ", which makes the broker disconnect");
    CHECK_HAS(log, "(2 since the start)");
}

Test(mqtt_network, a_retained_message_that_makes_the_broker_disconnect_blocks_nothing)
{
    struct scene scene = {0};

    set_up(&scene, "max_packet_size 200", OLD);
    spool_events("old", 1, 5, 0);
    start_gateway(&scene, "protocol=3.1.1");
    run_await(scene.gateway, "/config, which makes the broker disconnect");
    expect_old(&scene, 1, 5);
    tear_down(&scene);
}

static void check_denied_topic(const char *settings, const char *lost)
{
    const struct path rules = scratch_file("acl", "topic readwrite #\ntopic deny nfcgw/secret/#\n");
    struct scene scene = {0};

    set_up(&scene, text_printf("acl_file %s", rules.text), OLD);
    spool_events("old", 1, 5, 0);
    spool_events("secret", 98, 99, 0);
    spool_events("old", 6, 10, 0);
    start_gateway(&scene, settings);
    expect_old(&scene, 1, 10);
    CHECK_TEXT(
        json_at(await_empty_queue("a.sock"), "mqtt"),
        text_printf("{\"state\":\"connected\",\"queued\":0,\"lost\":%s,\"spooled\":true}", lost));
    tear_down(&scene);
}

Test(mqtt_network, a_denied_topic_blocks_nothing_and_counts_as_lost)
{
    check_denied_topic("", "2");
}

/* mosquitto acknowledges the message and discards it. */
Test(mqtt_network, a_denied_topic_blocks_nothing_with_3_1_1)
{
    check_denied_topic("protocol=3.1.1", "0");
}

Test(mqtt_network, a_flapping_connection_drops_nothing)
{
    /* Each connection carries its first messages, but is cut before they are acknowledged. */
    struct scene scene = {.proxy = {.round_trip_ms = 100, .lifetime_ms = 170}};

    set_up(&scene, "", OLD);
    spool_events("old", 1, 5, 0);
    start_gateway(&scene, "protocol=3.1.1");
    broker_await_log("New connection", 7);
    proxy_stop(&scene.proxy);
    scene.proxy.lifetime_ms = 0;
    CHECK(proxy_start(&scene.proxy));
    expect_old(&scene, 1, 5);

    const char *log = tear_down(&scene);
    CHECKF(count_in(log, "dropping") + count_in(log, "lost") == 0, "%s", log);
}

Test(mqtt_network, a_broker_without_retain_or_qos_1_gets_everything)
{
    static const char *const settings[] = {"", "protocol=3.1.1\nqos=0\nretain=no"};

    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        struct scene scene = {0};

        set_up(&scene, "retain_available false\nmax_qos 0\nlog_type all", NULL);
        start_gateway(&scene, settings[i]);
        broker_await_log("'" EVENT "'", 1);
        await_empty_queue("a.sock");

        const char *log = tear_down(&scene);
        CHECK_EQ(count_in(log, "publishing with"), i == 0 ? 2 : 0);
        CHECKF(count_in(log, "MQTT") == count_in(log, "publishing with"), "%s", log);
    }
}

Test(mqtt_network, two_gateways_with_one_id_are_told_so)
{
    struct scene scene = {0};

    set_up(&scene, "", NULL);
    start_gateway(&scene, "");

    const struct path config = scratch_file(
        "b.conf",
        text_printf("[reader b]\ndriver=cvend\ndevice=%s\n[gateway]\nsocket=%s\n[mqtt]\n"
                    "host=127.0.0.1\nport=%u\nid=g",
                    scratch_path("none").text, scratch_path("b.sock").text, scene.broker.port));
    struct run *second = START("serve", text_printf("--config=%s", config.text));
    run_await(scene.gateway, "another gateway has the same id");
    CHECK_HAS(run_stop(second, SIGTERM)->err, "another gateway with the same id is using it");
    tear_down(&scene);
}

Test(mqtt_network, a_reload_keeps_the_queue_and_an_unchanged_connection)
{
    struct scene scene = {0};
    struct sim_tag tag = tag_from("ndef");

    set_up(&scene, "", "+/hall/event");
    proxy_stop(&scene.proxy);
    start_gateway(&scene, "");
    write_config(&scene, "prefix=other");
    CHECK_EQ(kill(scene.gateway->pid, SIGHUP), 0);
    run_await(scene.gateway, "reloaded");
    CHECK(proxy_start(&scene.proxy));
    CHECK_HAS(listener_next(&scene.listener, "other/hall/event", false), "reader-up");

    *strstr(scene.gateway->err, "reloaded") = 'R';
    write_config(&scene, "prefix=other\nqueue=5");
    CHECK_EQ(kill(scene.gateway->pid, SIGHUP), 0);
    run_await(scene.gateway, "reloaded");
    CHECK(sim_place(scene.fixture.sim, &tag, NFCGW_PAD_NONE));
    CHECK_HAS(listener_next(&scene.listener, "other/hall/event", false), "\"seq\":2");
    tear_down(&scene);
    CHECK_EQ(count_in(text_of_file(scratch_path("broker.log").text), "as nfcgw-g"), 1);
}
#endif
