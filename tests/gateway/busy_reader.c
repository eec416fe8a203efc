/* Waking a worker, and what it does about taps and clients while it carries out a request. */
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "core/reader/reader.h"
#include "tests/support/reader_fixture.h"
#include "tests/support/socket_client.h"

SUITE(busy_reader);

enum {
    HELD_REQUEST = 8,
    HELD_REPLIES = 4,
    HOLD_MS = 700, /* for each reply; a second less than the toy pad's timeout */
    NTAG215_READS = 34,
    LONG_TEXT = 200,
};

/* If it were not woken, a driver that listens would stay until `until`. */
static void check_wait_is_woken(struct nfcgw_reader *reader)
{
    struct nfcgw_error error;
    const nfcgw_time until = nfcgw_now() + SECONDS(30);
    const struct nfcgw_call call = {.deadline = until, .error = &error, .watching = true};
    const int wake_fd = eventfd(1, EFD_CLOEXEC);

    CHECK(wake_fd >= 0 && !nfcgw_device_is_woken(reader->device));
    reader->field.change_count = 0;
    reader_set_wake_fd(reader, wake_fd);
    CHECK_OK(reader->driver->wait(reader->device, &call, until), error);
    CHECK(nfcgw_now() < until && nfcgw_device_is_woken(reader->device));
    reader_set_wake_fd(reader, -1);
    close(wake_fd);
}

ON_EVERY_READER(busy_reader, a_woken_wait_returns_with_the_reader_ready)
{
    struct reader_fixture fixture;

    fixture.tag = tag_from("open-toy");
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_info(&fixture), fixture.error);
    check_wait_is_woken(fixture.reader);
    CHECK_OK(fixture_info(&fixture), fixture.error);
    fixture_close(&fixture);
}

ON_MAIN_READERS(busy_reader, a_woken_wait_is_recorded_and_replayed)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &tag);
    const struct path trace = scratch_path("trace");
    const char *const devices[] = {sim_device(fixture.sim), text_printf("replay:%s", trace.text)};

    for (size_t i = 0; i < 2; i++) {
        const struct nfcgw_options recording = {.trace = i == 0 ? trace.text : NULL,
                                                .wait_ms = 30000};
        struct nfcgw_reader *reader = NULL;
        struct nfcgw_image *image = NULL;
        struct nfcgw_error error;
        struct nfcgw_tags tags;

        CHECK_OK(
            nfcgw_open(&reader, text_printf("%s:%s", kind->driver, devices[i]), &recording, &error),
            error);
        CHECK_OK(nfcgw_tags(reader, &tags, &error), error);
        check_wait_is_woken(reader);
        CHECK_OK(nfcgw_info(reader, &tags.tag[0], &image, &error), error);
        CHECK_TEXT(nfcgw_image_toy(image).name, "Batman");
        nfcgw_image_free(image);
        nfcgw_close(reader);
    }
    sim_stop(fixture.sim);
}

static int connect_subscriber(void)
{
    const int fd = connect_client();

    CHECK(json_at(call(fd, CALL(1, "subscribe", "")), "result") != NULL);
    return fd;
}

/* Skips other events, and fails if a reply comes first. */
static const char *await_tag_event(int fd, const struct sim_tag *tag)
{
    const char *line = "";

    for (unsigned lines = 0; strstr(line, "\"event\":\"tag\"") == NULL ||
                             strstr(line, nfcgw_uid_format(&tag->uid).text) == NULL;
         lines++) {
        line = receive_line(fd);
        CHECKF(lines < 10 && json_at(line, "params") != NULL, "no tag event before %s", line);
    }
    return line;
}

static const char *await_reply(int fd)
{
    const char *line = receive_line(fd);

    for (unsigned lines = 0; lines < 10 && json_at(line, "params") != NULL; lines++)
        line = receive_line(fd);
    return line;
}

Test(busy_reader, a_tap_during_a_beep_is_read_and_serves_a_waiting_request)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    struct run *gateway = START("serve", fixture.reader, socket_option(), "-v");

    run_await(gateway, " up ");
    const int fd = connect_subscriber();
    CHECK(send_line(fd, CALL(2, "beep", "\"ms\":3020")));
    CHECK(send_line(fd, CALL(3, "light", "\"color\":\"red\"")));
    CHECK(send_line(fd, CALL(4, "uid", "\"wait\":30")));
    run_await(gateway, "> beep");
    CHECK(sim_place(fixture.sim, &tag, NFCGW_PAD_NONE));
    CHECK_TEXT(json_at(await_tag_event(fd, &tag), "params.lego.name"), "Batman");
    CHECK_TEXT(json_at(await_reply(fd), "id"), "4");
    sim_lift(fixture.sim, &tag);
    CHECK_TEXT(json_at(await_reply(fd), "result.ms"), "3020");
    CHECK_TEXT(json_at(await_reply(fd), "id"), "3");
    finish(gateway, &fixture);

    /* 29 pieces of 100 ms, and one of 120 ms. */
    const char *frames = gateway->err;
    for (unsigned piece = 0; piece < 29; piece++) {
        CHECK_HAS(frames, "06010A0D]");
        frames = strstr(frames, "06010A0D]") + 1;
    }
    CHECK_HAS(frames, "06010C0B]");
    CHECK(strstr(frames, "06010A0D]") == NULL);
}

/* Sends `request`, and returns while the reader delays its replies from the `nth` tag command on.
 */
static void send_and_hold(struct sim *sim, int fd, const char *request, unsigned nth)
{
    const nfcgw_time give_up = nfcgw_now() + SECONDS(60);

    sync_with_worker(fd);
    const unsigned held = sim_counters(sim).tag_requests + nth;
    for (unsigned i = 0; i < HELD_REPLIES; i++)
        sim_plan_fault(sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DELAY,
                                                        .request = nth + i,
                                                        .tag_requests_only = true,
                                                        .delay = MILLISECONDS(HOLD_MS)});
    CHECK(send_line(fd, request));
    while (sim_counters(sim).tag_requests < held) {
        CHECK(nfcgw_now() < give_up);
        pause_ms(1);
    }
}

static struct run *serve_with_writes(const struct sim_fixture *fixture)
{
    run_set_config(WRITES_ON);
    return serve(fixture);
}

/* It has more pages to write than the whole tag takes reads. */
static const char *long_write(void)
{
    return text_printf(CALL(2, "write_ndef", "\"records\":[{\"text\":\"%0*d\"}]"), LONG_TEXT, 7);
}

static void check_long_write(struct sim *sim, const struct sim_tag *tag)
{
    struct sim_tag copy = sim_copy_tag(sim, tag);

    CHECK(memmem(sim_tag_page(&copy, 4), 2 * LONG_TEXT, text_printf("%0*d", LONG_TEXT, 7),
                 LONG_TEXT) != NULL);
}

/* The toy needs the pad's automatic password, and the request's tag needs none to be sent. */
Test(busy_reader, a_toy_on_a_second_pad_is_read_during_a_dump)
{
    struct sim_tag link = tag_from("ndef"), toy = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &link);
    struct run *gateway = serve_with_writes(&fixture);
    const int fd = connect_subscriber();

    send_and_hold(fixture.sim, fd, CALL(2, "dump", "\"password\":\"none\""), HELD_REQUEST);
    CHECK(sim_place(fixture.sim, &toy, NFCGW_PAD_LEFT));
    CHECK_TEXT(json_at(await_tag_event(fd, &toy), "params.lego.name"), "Gandalf");
    CHECK_TEXT(json_at(await_reply(fd), "result.complete"), "true");
    finish(gateway, &fixture);
}

Test(busy_reader, a_toy_on_a_second_pad_is_read_during_a_write)
{
    struct sim_tag link = tag_from("ndef"), toy = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &link);
    struct run *gateway = serve_with_writes(&fixture);
    const int fd = connect_subscriber();

    send_and_hold(fixture.sim, fd, long_write(), 2 * NTAG215_READS);
    CHECK(sim_place(fixture.sim, &toy, NFCGW_PAD_LEFT));
    CHECK_TEXT(json_at(await_tag_event(fd, &toy), "params.lego.name"), "Gandalf");
    CHECK_HAS(await_reply(fd), "\"id\":2,\"result\"");
    check_long_write(fixture.sim, &link);
    finish(gateway, &fixture);
}

ON_MAIN_READERS(busy_reader, a_tag_that_replaces_the_one_being_read_is_reported)
{
    struct sim_tag link = tag_from("ndef"), toy = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start(kind->driver, kind->profile, &link);
    struct run *gateway = serve(&fixture);
    const int client = connect_client();

    CHECK(json_at(call(client, CALL(2, "uid", "")), "result") != NULL);
    const int fd = connect_subscriber();
    sim_lift_after(fixture.sim, &link, 1, false, &toy);
    CHECK_HAS(call(client, CALL(3, "dump", "")), "tag-lost");
    CHECK_TEXT(json_at(await_tag_event(fd, &toy), "params.lego.name"), "Batman");
    finish(gateway, &fixture);
}

Test(busy_reader, a_read_stops_when_its_client_leaves_but_a_write_does_not)
{
    struct sim_tag link = tag_from("ndef");
    const struct sim_fixture fixture = sim_fixture_start("toypad", NULL, &link);
    struct run *gateway = serve_with_writes(&fixture);
    const unsigned before = sim_counters(fixture.sim).tag_requests;
    const int other = connect_client();
    int fd = connect_client();

    send_and_hold(fixture.sim, fd, CALL(2, "dump", ""), HELD_REQUEST);
    close(fd);
    sync_with_worker(other);
    CHECK(sim_counters(fixture.sim).tag_requests - before < NTAG215_READS);

    fd = connect_client();
    send_and_hold(fixture.sim, fd, long_write(), 2 * NTAG215_READS);
    close(fd);
    sync_with_worker(other);
    check_long_write(fixture.sim, &link);
    finish(gateway, &fixture);
}
