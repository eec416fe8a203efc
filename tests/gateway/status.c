/* What a gateway says about itself: its events' numbers and times, `status` and `history`. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "gateway/socket/rpc.h"
#include "gateway/supervisor/counters.h"
#include "gateway/supervisor/gateway.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tests/support/broker.h"
#include "tests/support/socket_client.h"

SUITE(status);

/* Taps the tag once, and returns the notification of its `tag` event. */
static const char *tap(const struct sim_fixture *fixture, struct sim_tag *tag, int subscriber)
{
    CHECK(sim_place(fixture->sim, tag, NFCGW_PAD_NONE));
    const char *line = receive_line(subscriber);
    CHECK_TEXT(json_at(line, "params.event"), "tag");
    sim_lift(fixture->sim, tag);
    CHECK_TEXT(json_at(receive_line(subscriber), "params.event"), "tag-gone");
    return line;
}

static int subscribe(void)
{
    const int fd = connect_client();

    CHECK_TEXT(json_at(call(fd, CALL(1, "subscribe", "")), "result"), "true");
    return fd;
}

Test(status, events_are_numbered_over_all_readers_and_each_start_has_its_own_run)
{
    const char *const *words =
        WORDS("watch", "-r", "toypad", "-r", "sl500", "--simulate", "--count=2");
    const char *first = CHECK_DONE(LAUNCH(words))->out, *second = CHECK_DONE(LAUNCH(words))->out;

    for (size_t i = 0; i < 4; i++) {
        CHECK_TEXT(json_at(line_at(first, i), "seq"), text_printf("%zu", i + 1));
        CHECK_TEXT(json_at(line_at(first, i), "run"), json_at(first, "run"));
        CHECK_TEXT(json_at(line_at(second, i), "gateway"), json_at(first, "gateway"));
    }
    CHECK(strcmp(json_at(first, "run"), json_at(second, "run")) != 0);
}

Test(status, an_event_has_the_time_of_the_tap_even_if_the_supervisor_is_late)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct run *gateway = START("serve", fixture.reader, socket_option(), "-v");

    run_await(gateway, " up ");
    const int fd = subscribe();
    CHECK_EQ(kill(gateway->pid, SIGSTOP), 0);
    /* The pauses allow for preemption between the supervisor's readings of its two clocks. */
    const struct timestamp before = timestamp_now();
    pause_ms(200);
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    run_await(gateway, "read ok, 16 bytes");
    pause_ms(200);
    const struct timestamp seen = timestamp_now();
    pause_ms(200);
    CHECK_EQ(kill(gateway->pid, SIGCONT), 0);

    const char *time = json_at(receive_line(fd), "params.time");
    CHECKF(strcmp(before.text, time) <= 0 && strcmp(time, seen.text) <= 0,
           "%s is not between %s and %s", time, before.text, seen.text);
    finish(gateway, &fixture);
}

Test(status, a_relayed_event_keeps_its_gateway_and_time_in_a_stream_without_gaps)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);

    run_set_config("[mqtt]\nid = cellar\n");
    struct run *gateway = serve(&fixture);
    const int fd = subscribe();
    const long earlier = strtol(json_at(tap(&fixture, &tag, fd), "params.seq"), NULL, 10);

    run_set_config("");
    struct events events = {.run = START("watch", socket_option())};
    const char *up = NEXT_EVENT(&events, "reader-up", NULL);
    const char *original = tap(&fixture, &tag, fd);
    const char *relayed = NEXT_EVENT(&events, "tag", &tag);

    CHECK_TEXT(json_at(up, "gateway"), "cellar");
    CHECK_TEXT(json_at(relayed, "gateway"), "cellar");
    CHECK_TEXT(json_at(relayed, "time"), json_at(original, "params.time"));
    CHECK_TEXT(json_at(original, "params.seq"), text_printf("%ld", earlier + 2));
    CHECK_TEXT(json_at(relayed, "seq"), "2");
    CHECK_TEXT(json_at(relayed, "run"), json_at(up, "run"));
    CHECK(strcmp(json_at(relayed, "run"), json_at(original, "params.run")) != 0);
    run_stop(events.run, SIGTERM);
    finish(gateway, &fixture);
}

Test(status, counts_taps_read_errors_and_outages)
{
    struct sim_tag readable = tag_from("ndef"), locked = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int fd = subscribe();

    tap(&fixture, &readable, fd);
    CHECK(json_at(tap(&fixture, &locked, fd), "params.error") != NULL);
    sim_stop(fixture.sim);
    CHECK_TEXT(json_at(receive_line(fd), "params.event"), "reader-down");

    const char *status = CHECK_DONE(RUN("status", socket_option()))->out;
    CHECK_TEXT(json_at(status, "version"), NFCGW_VERSION);
    CHECK_TEXT(json_at(status, "mqtt.state"), "off");
    CHECK_TEXT(json_at(status, "readers.0.state"), "down");
    CHECK_TEXT(json_at(status, "readers.0.taps"), "2");
    CHECK_TEXT(json_at(status, "readers.0.read_errors"), "1");
    CHECK_TEXT(json_at(status, "readers.0.downs"), "1");
    CHECK_TEXT(json_at(status, "readers.0.read_seconds.count"), "2");
    CHECK_HAS(CHECK_DONE(RUN("status", socket_option(), "--format=text"))->out, "cvend is down: ");
    run_stop(gateway, SIGTERM);
}

#ifdef WITH_MQTT
Test(status, shows_the_queue_of_a_broker_that_cannot_be_reached)
{
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    const struct broker broker = broker_reserve();

    run_set_config(text_printf("[mqtt]\nhost = 127.0.0.1\nport = %u\n", broker.port));
    struct run *gateway = serve(&fixture);
    const char *status = CHECK_DONE(RUN("status", socket_option()))->out;
    CHECK_TEXT(json_at(status, "mqtt.state"), "connecting");
    CHECK_TEXT(json_at(status, "mqtt.queued"), "1");
    finish(gateway, &fixture);
}
#endif

Test(status, read_times_fall_into_cumulative_buckets)
{
    static const uint64_t wanted[READ_TIME_BUCKETS] = {0, 1, 2, 2, 2, 2, 2, 2, 2, 2};
    const struct gateway_event event = {.kind = EVENT_TAG, .seen_at = SECONDS(1)};
    struct reader_counters counters = {0};

    counters_add(&counters, &event, SECONDS(1) + MILLISECONDS(10));
    counters_add(&counters, &event, SECONDS(1) + MILLISECONDS(11));
    counters_add(&counters, &event, SECONDS(7));
    CHECK(memcmp(counters.read_time_buckets, wanted, sizeof(wanted)) == 0);
    CHECK_EQ(counters.taps, 3);
    CHECK_EQ(counters.read_time_sum, MILLISECONDS(6021));
}

/* A gateway without readers that has published `count` events, by turns from "odd" and "even". */
static struct gateway *gateway_after(unsigned count, int padding)
{
    static struct gateway_host host;
    struct gateway *gateway = NULL;
    struct nfcgw_error error;

    CHECK_OK(gateway_new(&gateway, &host, &(struct gateway_settings){.output_pipe = -1}, &error),
             error);
    CHECK_OK(gateway_keep_history(gateway, &error), error);
    for (unsigned seq = 1; seq <= count; seq++) {
        cJSON *details = cJSON_CreateObject();

        json_add_text(&details, "model", text_printf("%*s", padding, ""));
        gateway_publish(gateway, (struct gateway_event){.reader = seq % 2 != 0 ? "odd" : "even"},
                        NULL, details);
    }
    return gateway;
}

/* Sums up a result as: the first seq listed, the number of events, "seq", "gap" and "more". */
static const char *ask(const struct gateway *gateway, const char *reader,
                       struct history_query query)
{
    struct nfcgw_error error;
    cJSON *result = NULL;

    CHECK_OK(gateway_history(gateway, reader, &query, &result, &error), error);
    const int count = cJSON_GetArraySize(cJSON_GetObjectItem(result, "events"));
    char *text = json_finish(result);
    const char *summary =
        text_printf("%s %d %s %s %s", count > 0 ? json_at(text, "events.0.seq") : "-", count,
                    json_at(text, "seq"), json_at(text, "gap"), json_at(text, "more"));
    free(text);
    return summary;
}

#define NEWEST(count) ((struct history_query){.limit = (count)})
#define AFTER(number, count)                                                                       \
    ((struct history_query){.limit = (count), .follows = true, .seq = (number)})

Test(status, history_keeps_the_newest_events_and_shows_a_gap)
{
    struct gateway *gateway = gateway_after(1500, 0);
    const struct history_query other_run = {.limit = 1, .follows = true, .run = "0", .seq = 9999};
    struct nfcgw_error error;
    cJSON *result = NULL;

    CHECK_TEXT(ask(gateway, "", NEWEST(3)), "1498 3 1500 false false");
    CHECK_TEXT(ask(gateway, "odd", NEWEST(3)), "1495 3 1500 false false");
    CHECK_TEXT(ask(gateway, "odd", NEWEST(9999)), "501 500 1500 false false");
    CHECK_TEXT(ask(gateway, "", AFTER(500, 2)), "501 2 502 false true");
    CHECK_TEXT(ask(gateway, "", AFTER(499, 2)), "501 2 502 true true");
    CHECK_TEXT(ask(gateway, "even", AFTER(600, 2)), "602 2 605 false true");
    CHECK_TEXT(ask(gateway, "", AFTER(1500, 2)), "- 0 1500 false false");
    CHECK_TEXT(ask(gateway, "", other_run), "501 1 501 true true");
    CHECK_STATUS(gateway_history(gateway, "", &AFTER(1501, 1), &result, &error), NFCGW_ERR_USAGE,
                 error);
    gateway_free(gateway);

    gateway = gateway_after(0, 0);
    CHECK_TEXT(ask(gateway, "", NEWEST(3)), "- 0 0 false false");
    CHECK_TEXT(ask(gateway, "", AFTER(0, 3)), "- 0 0 false false");
    gateway_free(gateway);
}

Test(status, history_and_its_results_are_bounded_in_bytes)
{
    struct gateway *gateway = gateway_after(30, 100 * 1024);

    CHECK_TEXT(ask(gateway, "", AFTER(0, 100)), "21 1 21 true true");
    gateway_free(gateway);
}

Test(status, history_stays_whole_when_its_ring_wraps)
{
    struct gateway *gateway = gateway_after(2500, 1000);
    const unsigned oldest = 2500 - (unsigned)gateway->history.count + 1;

    CHECK(oldest < 1700);
    for (unsigned seq = oldest; seq < 2500; seq++)
        CHECK_TEXT(ask(gateway, "", AFTER(seq - 1, 1)),
                   text_printf("%u 1 %u false true", seq, seq));
    gateway_free(gateway);
}

Test(status, a_child_process_gets_no_copy_of_the_history)
{
    struct gateway *gateway = gateway_after(1, 0);
    const pid_t child = fork();
    int status = 0;

    /* msync fails on memory that is not mapped. */
    if (child == 0)
        _exit(msync(gateway->history.ring, 1, MS_ASYNC) == 0);
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
    CHECK_EQ(msync(gateway->history.ring, 1, MS_ASYNC), 0);
    gateway_free(gateway);
}

Test(status, the_command_prints_history_as_watch_would)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = serve(&fixture);
    const int fd = subscribe();
    const char *event = json_at(tap(&fixture, &tag, fd), "params");
    /* It is 2, unless a loaded machine made the first attempt to open the reader time out. */
    const long seq = strtol(json_at(event, "seq"), NULL, 10);
    const char *after = text_printf("--after=%s:%ld", json_at(event, "run"), seq - 1);

    CHECK_TEXT(CHECK_DONE(RUN("history", socket_option(), after, "--limit=1", "-r", "SL500"))->out,
               text_printf("%s\n", event));
    CHECK_TEXT(json_at(CHECK_DONE(RUN("history", socket_option(), "--limit=1"))->out, "event"),
               "tag-gone");
    CHECK_HAS(CHECK_DONE(RUN("history", socket_option(), "--format=text"))->out, "Batman");
    CHECK_HAS(RUN("history", socket_option(), "--after=0123:1")->err, "has restarted");
    CHECK_FAILS(RUN("history", socket_option(), "--after=-1"), 2, "RUN:SEQ");
    CHECK_FAILS(RUN("history", socket_option(), text_printf("--after=%ld", seq + 2)), 2,
                text_printf("its last is %ld", seq + 1));
    CHECK_FAILS(RUN("history", socket_option(), "--reader=hall"), 2, "it has sl500");
    CHECK_HAS(call(fd, CALL(1, "history", "\"seq\":1.5")), "-32602");
    finish(gateway, &fixture);
    CHECK_FAILS(RUN("history"), 4, "no gateway listens");
    CHECK_FAILS(RUN("status"), 4, "no gateway listens");
}

Test(status, a_full_batch_is_answered_and_bad_utf8_is_named)
{
    struct sim_tag tag = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();
    const char *batch = CALL(1, "uid", "");

    for (int i = 1; i < RPC_BATCH_MAX; i++)
        batch = text_printf("%s," CALL(1, "uid", ""), batch);
    const char *reply = call(fd, text_printf("[%s]", batch));
    for (int i = 0; i < RPC_BATCH_MAX; i++)
        CHECK_TEXT(json_at(reply, text_printf("%d.result.uid", i)),
                   nfcgw_uid_format(&tag.uid).text);
    CHECK_TEXT(json_at(call(fd, CALL(1, "uid", "\"reader\":\"\xE9\"")), "error.message"),
               "the line is not valid UTF-8");
    finish(gateway, &fixture);
}

Test(status, a_reader_is_found_by_its_name_in_any_case_or_by_its_driver)
{
    run_set_config("[reader Hall]\ndriver = sl500\ndevice = a\n[reader shed]\ndriver = sl500\n"
                   "device = b\n[reader door]\ndriver = cvend\ndevice = c\n");
    struct run *gateway = START("serve", "--simulate", socket_option());

    run_await(gateway, "listening");
    const int fd = connect_client();
    CHECK(json_at(call(fd, CALL(1, "uid", "\"reader\":\"hall\"")), "result.uid") != NULL);
    CHECK(json_at(call(fd, CALL(1, "uid", "\"reader\":\"cvend\"")), "result.uid") != NULL);
    CHECK_TEXT(json_at(call(fd, CALL(1, "uid", "\"reader\":\"sl500\"")), "error.message"),
               "say which reader; the gateway has Hall, shed");
    run_stop(gateway, SIGTERM);
}

Test(status, reload_applies_a_good_config_and_names_the_fault_of_a_bad_one)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    struct run *gateway = serve(&fixture);
    const int fd = connect_client();

    run_set_config(WRITES_ON "debounce = 5\n");
    const char *reply = call(fd, CALL(1, "reload", ""));
    CHECK_HAS(json_at(reply, "error.message"), "debounce");
    CHECK_TEXT(json_at(reply, "error.data.exit_code"), "2");
    CHECK_TEXT(json_at(call(fd, CALL(2, "write", WRITE_PAGE_8)), "error.data.exit_code"), "6");

    run_set_config(WRITES_ON "[library]\npath = /nowhere\n[backups]\nkeep = 1\n");
    CHECK_HAS(json_at(call(fd, CALL(3, "reload", "")), "result.warnings.0"), "only a restart");

    reply = call(fd, CALL(7, "write", "\"page\":2,\"data\":\"0000FFFF\""));
    CHECK_HAS(json_at(reply, "error.message"), "add \"irreversible\":true");
    CHECK(strstr(reply, "--") == NULL);

    /* The worker was started without a bound on backups. */
    call(fd, CALL(4, "write", WRITE_PAGE_8));
    const char *second = call(fd, CALL(5, "write", "\"page\":8,\"data\":\"00000001\""));
    CHECK_EQ(access(json_at(second, "result.backup"), F_OK), 0);
    call(fd, CALL(6, "write", WRITE_PAGE_8));
    CHECK_EQ(access(json_at(second, "result.backup"), F_OK), -1);
    finish(gateway, &fixture);
}
