/* Several `nfcgw serve` on one real broker: the shared library, reader state, Home Assistant. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "tests/support/broker.h"
#include "tests/support/sim_fixture.h"

SUITE(site);

#if defined(WITH_MQTT) && defined(WITH_cvend) && defined(WITH_toypad)
#define OPEN     "allow_anonymous true\n"
#define SHARE    "share_library=yes\n"
#define UID      "0471675A544280"
#define OTHER    "0471675A544281"
#define MARKER   "0471675A544282"
#define STATE    "nfcgw/gateway/a/reader/hall/state"
#define TAP      "nfcgw/gateway/a/reader/hall/tap"
#define LONG_AGO "\"seen\":\"2020-01-01T00:00:00.000Z\""

static struct broker broker;
static struct listener listener;

static void start_broker(const char *filter)
{
    broker = broker_reserve();
    broker_start(&broker, OPEN);
    listener_start(&listener, &broker, filter);
}

static void stop_broker(void)
{
    listener_stop(&listener);
    broker_stop(&broker, SIGTERM);
}

static const char *library_of(const char *id)
{
    return text_printf("--library=%s", scratch_path(id).text);
}

static const char *reader_at(const char *driver, const struct sim_fixture *fixture)
{
    return text_printf("[reader hall]\ndriver=%s\ndevice=%s\n", driver,
                       fixture != NULL ? sim_device(fixture->sim) : scratch_path("none").text);
}

static struct path configure(const char *id, const char *readers, const char *mqtt)
{
    return scratch_file(text_printf("%s.conf", id),
                        text_printf("%s[gateway]\ndebounce_ms=0\nsocket=%s.sock\n"
                                    "[mqtt]\nhost=127.0.0.1\nport=%u\nid=%s\n%s",
                                    readers, scratch_path(id).text, broker.port, id, mqtt));
}

static struct run *serve(const char *id, const char *readers, const char *mqtt)
{
    return START("serve", text_printf("--config=%s", configure(id, readers, mqtt).text),
                 library_of(id));
}

static struct run *share(const char *id)
{
    return serve(id, reader_at("cvend", NULL), SHARE);
}

static void stop(struct run *gateway)
{
    CHECK_EQ(run_stop(gateway, SIGTERM)->exit_code, 0);
}

/* Skips messages until one to `topic` contains `part`, or with "" is empty. */
static const char *await_message(const char *topic, const char *part)
{
    for (;;) { /* ends when the listener is full or times out */
        const struct received *message = listener_take(&listener, topic);

        if (strcmp(message->topic, topic) == 0 && strstr(message->payload, part) != NULL &&
            (part[0] != '\0' || message->payload[0] == '\0'))
            return message->payload;
    }
}

static void await_file(const char *name, const char *part)
{
    const struct path path = scratch_path(name);
    const nfcgw_time until = nfcgw_now() + SECONDS(120);

    while (part == NULL ? access(path.text, F_OK) == 0
                        : access(path.text, F_OK) != 0 || !strstr(text_of_file(path.text), part)) {
        CHECKF(nfcgw_now() < until, "%s did not change", name);
        sleep_until(nfcgw_now() + MILLISECONDS(20));
    }
}

static void publish(const char *uid, const char *members)
{
    listener_publish(&listener, text_printf("nfcgw/library/%s", uid),
                     text_printf("{\"uid\":\"%s\",%s}", uid, members));
}

Test(site, a_toy_that_a_pad_opened_is_named_by_a_cvend_on_another_gateway)
{
    struct sim_tag on_pad = real_gandalf(), on_cvend = real_gandalf();
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&on_pad.uid);
    const struct sim_fixture pad = sim_fixture_start("toypad", NULL, NULL);
    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, NULL);

    start_broker("nfcgw/#");
    struct run *a = serve("a", reader_at("cvend", &cvend), SHARE);
    await_message(STATE, "\"up\"");
    struct run *b = serve("b", reader_at("toypad", &pad), SHARE);
    await_message("nfcgw/gateway/b/reader/hall/state", "\"up\"");
    CHECK(sim_place(pad.sim, &on_pad, NFCGW_PAD_CENTER));
    const char *record = await_message(text_printf("nfcgw/library/%s", uid.text), "Gandalf");
    CHECK(json_at(record, "pages") == NULL);
    await_file(text_printf("a/%s.json", uid.text), "Gandalf");

    CHECK(sim_place(cvend.sim, &on_cvend, NFCGW_PAD_NONE));
    const char *tap = await_message(TAP, uid.text);
    CHECK_TEXT(json_at(tap, "lego.name"), "Gandalf");
    CHECK_TEXT(json_at(tap, "lego.source"), "library");
    CHECK_TEXT(json_at(tap, "tag_id"), uid.text);
    stop(a);
    stop(b);
    stop_broker();
    sim_stop(pad.sim);
    sim_stop(cvend.sim);
}

Test(site, commands_are_shared_once_and_forgetting_reaches_a_gateway_that_was_off)
{
    start_broker("nfcgw/library/#");
    CHECK_DONE(RUN("library", "add", UID, "Chell", library_of("a")));
    struct run *a = share("a"), *b = share("b");
    CHECK_HAS(listener_next(&listener, "nfcgw/library/" UID, true), "Chell");
    await_file("b/" UID ".json", "Chell");
    CHECK_DONE(RUN("library", "label", UID, "Desk", library_of("b")));
    CHECK_TEXT(json_at(await_message("nfcgw/library/" UID, "Desk"), "lego.name"), "Chell");
    await_file("a/" UID ".label", "Desk");
    stop(b);

    CHECK_DONE(RUN("library", "forget", UID, library_of("a")));
    await_message("nfcgw/library/" UID, "\"lego\":null");
    stop(a);
    CHECK_DONE(RUN("library", "add", OTHER, "Batman", library_of("b")));
    b = share("b");
    await_message("nfcgw/library/" OTHER, "Batman");
    await_file("b/" UID ".json", NULL);
    await_file("b/" UID ".label", NULL);
    stop(b);
    CHECK_EQ(listener.count, 4);
    stop_broker();
}

Test(site, an_older_or_invalid_record_is_answered_with_the_right_one)
{
    start_broker("nfcgw/library/#");
    CHECK_DONE(RUN("library", "add", UID, "Chell", library_of("a")));
    struct run *a = share("a");
    await_message("nfcgw/library/" UID, "Chell");
    const char *entry = text_of_file(scratch_path("a/" UID ".json").text);

    publish(UID, LONG_AGO ",\"lego\":{\"kind\":\"character\",\"id\":1}");
    await_message("nfcgw/library/" UID, "Chell");
    publish(UID, "\"seen\":\"2999-01-01T00:00:00Z\",\"lego\":{\"kind\":\"character\",\"id\":1}");
    run_await(a, "minutes ahead of this clock");
    listener_publish(&listener, "nfcgw/library/" UID, "");
    listener_publish(&listener, "nfcgw/library/..", "{}");
    run_await(a, "its topic does not end in");
    publish(MARKER, LONG_AGO ",\"label\":\"Last\"");
    await_file("a/" MARKER ".label", "Last");
    CHECK_TEXT(text_of_file(scratch_path("a/" UID ".json").text), entry);
    stop(a);
    stop_broker();
}

Test(site, a_new_gateway_gets_more_records_than_the_broker_queues)
{
    enum {
        LABELS = 100
    };

    broker = broker_reserve();
    broker_start(&broker, OPEN "max_queued_messages 10\n");
    CHECK_DONE(RUN("library", "label", UID, "Desk", library_of("a")));
    for (unsigned i = 0; i < LABELS; i++)
        scratch_file(text_printf("a/040000%02X.label", i), "Box\n");
    struct run *a = share("a"), *b = share("b");
    for (unsigned i = 0; i < LABELS; i++)
        await_file(text_printf("b/040000%02X.label", i), "Box");
    stop(a);
    stop(b);

    struct run *c = share("c");
    for (unsigned i = 0; i < LABELS; i++)
        await_file(text_printf("c/040000%02X.label", i), "Box");
    stop(c);
    broker_stop(&broker, SIGTERM);
}

Test(site, the_limit_keeps_out_new_tags_only)
{
    start_broker("nfcgw/library/#");
    CHECK_DONE(RUN("library", "add", UID, "Chell", library_of("a")));
    struct run *a = serve("a", reader_at("cvend", NULL), SHARE "share_limit=1\n");
    await_message("nfcgw/library/" UID, "Chell");
    publish(OTHER, LONG_AGO ",\"label\":\"New\"");
    publish(UID, LONG_AGO ",\"label\":\"Known\"");
    await_file("a/" UID ".label", "Known");
    run_await(a, "share_limit is 1");
    CHECK(access(scratch_path("a/" OTHER ".label").text, F_OK) != 0);
    stop(a);
    stop_broker();
}

static void check_tag_id(const char *setting, const char *url, const char *id)
{
    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, NULL);
    struct sim_tag tag = tag_from("ndef");

    CHECK(sim_place(cvend.sim, &tag, NFCGW_PAD_NONE));
    CHECK_EQ(RUN("ndef", "write", text_printf("--uri=%s", url), cvend.reader)->exit_code, 0);
    struct run *a = serve("a", reader_at("cvend", &cvend), setting);
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&tag.uid);
    CHECK_TEXT(json_at(await_message(STATE, uid.text), "tags.0.name"), uid.text);
    sim_lift(cvend.sim, &tag);
    await_message(STATE, "{\"state\":\"up\",\"tags\":[]}");

    CHECK(sim_place(cvend.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(await_message(TAP, uid.text), "tag_id"), id != NULL ? id : uid.text);
    sim_stop(cvend.sim);
    await_message(STATE, "{\"state\":\"down\",\"tags\":[]}");
    stop(a);
}

Test(site, state_follows_the_reader_and_a_tap_has_the_id_of_the_phone_app)
{
    size_t taps = 0;

    start_broker("nfcgw/gateway/#");
    check_tag_id("", "https://www.home-assistant.io/tag/3d0c-7c1e", NULL);
    check_tag_id("tag_id=ndef\n", "https://www.home-assistant.io/tag/3d0c-7c1e", "3d0c-7c1e");
    check_tag_id("tag_id=ndef\n", "https://www.home-assistant.io/tag/", NULL);
    check_tag_id("tag_id=ndef\n", "https://example.org/tag/3d0c-7c1e", NULL);
    for (size_t i = 0; i < listener.count; i++)
        taps += strcmp(listener.messages[i].topic, TAP) == 0;
    CHECK_EQ(taps, 4); /* none for the tags that were there at the start */
    stop_broker();
}

static void reload(struct run *gateway)
{
    CHECK_EQ(kill(gateway->pid, SIGHUP), 0);
    run_await(gateway, "reloaded");
    *strstr(gateway->err, "reloaded") = 'R';
}

Test(site, no_reader_is_left_up_by_a_new_prefix_or_a_stop)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, &tag);

    start_broker("#");
    struct run *a = serve("a", reader_at("cvend", &cvend), "");
    await_message(STATE, "\"uid\"");
    configure("a", reader_at("cvend", &cvend), "prefix=new\n");
    reload(a);
    await_message(STATE, "{\"state\":\"down\",\"tags\":[]}");
    await_message("nfcgw/gateway/a/status", "offline");
    await_message("new/gateway/a/reader/hall/state", "\"uid\"");
    stop(a);
    await_message("new/gateway/a/reader/hall/state", "{\"state\":\"down\",\"tags\":[]}");
    await_message("new/gateway/a/status", "offline");
    stop_broker();
    sim_stop(cvend.sim);
}

Test(site, state_and_id_are_right_after_mqtt_was_off_for_a_while)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, &tag);
    const char *hall = reader_at("cvend", &cvend);
    const char *socket = text_printf("--socket=%s.sock", scratch_path("a").text);

    start_broker("nfcgw/gateway/#");
    struct run *a = serve("a", hall, "");
    await_message(STATE, "\"uid\"");
    scratch_file("a.conf", hall);
    reload(a);
    await_message("nfcgw/gateway/a/status", "offline");
    sim_lift(cvend.sim, &tag);
    for (int i = 0; strstr(RUN("history", socket)->out, "tag-gone") == NULL; i++) {
        CHECK(i < 600);
        sleep_until(nfcgw_now() + MILLISECONDS(100));
    }
    CHECK_EQ(rename(configure("b", hall, "").text, scratch_path("a.conf").text), 0);
    reload(a);
    CHECK_TEXT(await_message(STATE, "\"up\""), "{\"state\":\"up\",\"tags\":[]}");
    run_await(a, "id in [mqtt]");
    stop(a);
    stop_broker();
    sim_stop(cvend.sim);
}

Test(site, discovery_names_topics_of_this_gateway_alone)
{
    start_broker("homeassistant/#");
    struct run *a = serve("a", reader_at("cvend", NULL), "");
    CHECK_TEXT(json_at(listener_next(&listener, "homeassistant/tag/a/hall/config", true), "topic"),
               TAP);

    const char *sensor = listener_next(&listener, "homeassistant/sensor/a/hall/config", true);
    CHECK_TEXT(json_at(sensor, "unique_id"), "nfcgw/a/hall/tag");
    CHECK_TEXT(json_at(sensor, "state_topic"), STATE);
    CHECK_TEXT(json_at(sensor, "availability.0.topic"), "nfcgw/gateway/a/status");
    CHECK_TEXT(json_at(sensor, "availability.1.topic"), STATE);
    CHECK_TEXT(json_at(sensor, "availability_mode"), "all");
    stop(a);
    stop_broker();
}

Test(site, a_reader_of_an_earlier_run_is_down_and_one_that_a_reload_removes_is_cleared)
{
    static const char *const cleared[] = {
        "homeassistant/tag/a/porch/config", "homeassistant/sensor/a/porch/config",
        "homeassistant/binary_sensor/a/porch/config", "nfcgw/gateway/a/reader/porch/state"};
    const struct sim_fixture cvend = sim_fixture_start("cvend", NULL, NULL);
    const char *porch =
        text_printf("[reader porch]\ndriver=cvend\ndevice=%s\n", scratch_path("no-porch").text);

    start_broker("#");
    struct run *a = serve("a", reader_at("cvend", &cvend), "");
    await_message(STATE, "\"up\"");
    run_stop(a, SIGKILL);
    a = serve("a", porch, "");
    await_message(STATE, "\"down\"");

    configure("a", reader_at("cvend", NULL), "");
    CHECK_EQ(kill(a->pid, SIGHUP), 0);
    for (size_t i = 0; i < COUNT_OF(cleared); i++) {
        listener.taken = 0; /* they come in any order */
        await_message(cleared[i], "");
    }
    stop(a);
    stop_broker();
    sim_stop(cvend.sim);
}
#endif
