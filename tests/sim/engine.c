/* The simulator's engine, tested with a minimal model that echoes each request. */
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "sim/model.h"
#include "sim/wire_timing.h"
#include "tests/support/test.h"

SUITE(sim);

enum {
    BAUD = 19200,
    REPLY_SIZE = 8,
    /* Each request is one byte. A byte that is not listed here is echoed. */
    WRITE = 'w',
    ALARM = 'a',
    POLL = 'p', /* echoed too, but not counted as a tag request */
};

struct echo {
    struct sim_reader reader;
    struct sim_tag *tag;
    nfcgw_time alarm;
};

static void send_reply(struct sim_reader *reader, uint8_t byte)
{
    uint8_t frame[REPLY_SIZE];

    memset(frame, byte, sizeof(frame));
    sim_send(reader, frame, sizeof(frame));
}

static void echo_power_on(struct sim_reader *reader, bool restarted)
{
    reader->baud = BAUD;
    ((struct echo *)reader)->alarm = SIM_NEVER;
    if (restarted)
        send_reply(reader, 'R');
}

static bool write_to_tag(struct echo *echo)
{
    static const uint8_t command[] = {0xA2, 0x08, 1, 2, 3, 4};
    struct sim_answer answer;

    if (echo->tag->state != SIM_TAG_ACTIVE && sim_rf_request(&echo->reader, echo->tag, true))
        sim_rf_select(&echo->reader, echo->tag);
    sim_rf_command(&echo->reader, echo->tag, command, sizeof(command), &answer);
    return answer.outcome == SIM_ACK;
}

static void echo_receive(struct sim_reader *reader, uint8_t byte)
{
    struct echo *echo = (struct echo *)reader;

    sim_count_frame(reader, byte != POLL);
    if (byte == WRITE)
        send_reply(reader, write_to_tag(echo) ? 'y' : 'n');
    else if (byte == ALARM)
        echo->alarm = nfcgw_now() + MILLISECONDS(10);
    else
        send_reply(reader, byte);
}

static nfcgw_time echo_tick(struct sim_reader *reader, nfcgw_time now)
{
    struct echo *echo = (struct echo *)reader;

    if (now >= echo->alarm) {
        send_reply(reader, '!');
        echo->alarm = SIM_NEVER;
    }
    return echo->alarm;
}

static void echo_tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    (void)pad;
    ((struct echo *)reader)->tag = tag;
    send_reply(reader, '+');
}

static void echo_tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    (void)tag;
    send_reply(reader, '-');
}

static const struct sim_profile profiles[] = {{"green", ""}, {"grey", ""}, {NULL, NULL}};
static const struct sim_model echo_model = {
    .driver = "echo",
    .profiles = profiles,
    .state_size = sizeof(struct echo),
    .tags_max = 1,
    .power_on = echo_power_on,
    .receive = echo_receive,
    .tick = echo_tick,
    .tag_placed = echo_tag_placed,
    .tag_lifted = echo_tag_lifted,
};

static struct nfcgw_error error;
static struct sim *sim;
static struct nfcgw_link *host;

static void connect_at(uint32_t baud)
{
    CHECK_OK(nfcgw_serial_open(&host, sim_device(sim), baud, &error), error);
}

static void start(struct sim_settings settings)
{
    CHECK_OK(sim_start_model(&sim, &echo_model, &settings, &error), error);
    connect_at(BAUD);
}

static void stop(void)
{
    host->ops->close(host);
    sim_stop(sim);
}

static struct nfcgw_call long_call(void)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + SECONDS(30), .error = &error};
}

static void host_send(const char *requests)
{
    const struct nfcgw_call call = long_call();

    CHECK_OK(host->ops->send(host, &call, (const uint8_t *)requests, strlen(requests)), error);
}

static struct bytes host_receive(size_t count)
{
    const struct nfcgw_call call = long_call();
    struct bytes received = {0};

    for (size_t length = 0; received.length < count; received.length += length) {
        CHECK_OK(host->ops->receive(host, &call, call.deadline, received.data + received.length,
                                    count - received.length, &length),
                 error);
        CHECK(length > 0);
    }
    return received;
}

static size_t count_of(const struct bytes *received, char byte)
{
    size_t count = 0;

    for (size_t i = 0; i < received->length; i++)
        count += received->data[i] == (uint8_t)byte;
    return count;
}

static void expect(const char *replies)
{
    for (const char *reply = replies; *reply != '\0'; reply++) {
        const struct bytes received = host_receive(REPLY_SIZE);

        CHECKF(count_of(&received, *reply) == REPLY_SIZE, "received %s, not %c", received.data,
               *reply);
    }
}

static void await_bytes_in(size_t count)
{
    while (sim_counters(sim).bytes_in < count)
        sleep_until(nfcgw_now() + MILLISECONDS(1));
}

Test(sim, lists_the_choices_for_an_unknown_name)
{
    CHECK_STATUS(sim_start(&sim, &(struct sim_settings){.driver = "x"}, &error), NFCGW_ERR_USAGE,
                 error);
    for (size_t i = 0; sim_models[i] != NULL; i++)
        CHECK_HAS(error.message, sim_models[i]->driver);
    CHECK_STATUS(sim_start_model(&sim, &echo_model, &(struct sim_settings){.profile = "x"}, &error),
                 NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "green, grey");
}

Test(sim, serves_one_host_after_another)
{
    start((struct sim_settings){0});
    for (int i = 0; i < 50; i++) {
        host_send("12a");
        expect("12!");
        host->ops->close(host);
        connect_at(BAUD);
    }
    const struct sim_counters counters = sim_counters(sim);
    CHECK_EQ(counters.frames_in, 150);
    CHECK_EQ(counters.frames_out, 150);
    CHECK_EQ(counters.bytes_out, 150 * REPLY_SIZE);
    CHECK_EQ(counters.wire_time / 10, (150 + 150 * REPLY_SIZE) * SECONDS(1) / BAUD);
    stop();
}

Test(sim, idles_and_discards_output_without_a_host)
{
    start((struct sim_settings){0});
    host->ops->close(host);
    sim_restart(sim);
    while (sim_counters(sim).bytes_out == 0)
        sleep_until(nfcgw_now() + MILLISECONDS(1));

    const clock_t before = clock();
    sleep_until(nfcgw_now() + MILLISECONDS(300));
    CHECK(clock() - before < CLOCKS_PER_SEC / 50);

    struct pollfd pty = {.fd = open(sim_device(sim), O_RDWR | O_NOCTTY), .events = POLLIN};
    CHECK(pty.fd >= 0);
    CHECK_EQ(poll(&pty, 1, 20), 0);
    CHECK_EQ(sim_counters(sim).bytes_in, 0);
    sim_stop(sim);
    CHECK(poll(&pty, 1, 0) == 1 && (pty.revents & POLLHUP) != 0);
    close(pty.fd);
}

Test(sim, garbles_both_directions_at_the_wrong_rate)
{
    start((struct sim_settings){0});
    host->ops->close(host);
    connect_at(14400);
    sim_restart(sim);
    const struct bytes greeting = host_receive(REPLY_SIZE);
    CHECK_EQ(count_of(&greeting, 'R'), 0);

    /* If the request had been understood, the reply would be a garbled '!'. */
    host_send("a");
    const struct bytes reply = host_receive(REPLY_SIZE);
    const struct wire_byte alarm_byte = {.baud = BAUD, .value = '!'};
    CHECK(reply.data[0] != wire_received_at(&alarm_byte, 14400));
    stop();
}

Test(sim, is_never_faster_than_the_wire)
{
    start((struct sim_settings){.paced = true});
    const nfcgw_time began = nfcgw_now();
    for (int i = 0; i < 10; i++) {
        host_send("1");
        expect("1");
    }
    const struct sim_counters counters = sim_counters(sim);
    CHECK(counters.last_sent - began >= counters.wire_time - 20);
    CHECK_EQ(counters.tag_answered, counters.last_sent);
    stop();
}

Test(sim, counts_the_pauses_of_the_host)
{
    start((struct sim_settings){.paced = true});
    host_send("1");
    expect("1");
    CHECK_EQ(sim_counters(sim).host_pauses, 0);
    sleep_until(nfcgw_now() + MILLISECONDS(20));
    host_send("1");
    expect("1");
    CHECK(sim_counters(sim).host_pauses >= MILLISECONDS(20));
    stop();
}

Test(sim, paces_without_drift)
{
    static struct wire wire = {.paced = true};
    static const uint8_t frame[9] = {0};
    struct wire_byte byte = {0};

    for (int i = 0; i < 1280; i++) {
        wire_put(&wire, 0, 115200, frame, sizeof(frame));
        const nfcgw_time due = wire_next_due(&wire);
        for (size_t taken = 0; taken < sizeof(frame); taken++)
            CHECK(wire_take(&wire, due, &byte));
    }
    CHECK_EQ(wire_next_due(&wire), SIM_NEVER);
    CHECK(byte.due <= SECONDS(1) && byte.due > SECONDS(1) - 10);
}

Test(sim, applies_a_planned_fault_once)
{
    start((struct sim_settings){0});
    sim_fault_reply(sim, 2, SIM_FAULT_DROP);
    sim_fault_reply(sim, 3, SIM_FAULT_SPLIT);
    sim_fault_reply(sim, 4, SIM_FAULT_CORRUPT);
    host_send("12345");
    expect("13");
    const struct bytes damaged = host_receive(REPLY_SIZE);
    CHECK_EQ(count_of(&damaged, '4'), REPLY_SIZE - 1);
    expect("5");

    sim_fault_reply(sim, 1, SIM_FAULT_LATE);
    host_send("6");
    await_bytes_in(6);
    CHECK_EQ(sim_counters(sim).bytes_out, 4 * REPLY_SIZE);
    host_send("7");
    expect("67");

    sim_fault_reply(sim, 1, SIM_FAULT_NOISE);
    host_send("8");
    await_bytes_in(8);
    const size_t noise = sim_counters(sim).bytes_out - 7 * REPLY_SIZE;
    CHECK(host_receive(noise).length > 0);
    expect("8");
    stop();
}

Test(sim, doubles_the_frame_after_any_request)
{
    start((struct sim_settings){0});
    sim_plan_fault(sim, &(struct sim_planned_fault){.fault = SIM_FAULT_DOUBLE, .request = 2});
    sim_fault_reply(sim, 2, SIM_FAULT_DOUBLE);
    host_send("1p23");
    expect("1pp223");

    sim_plan_fault(sim, &(struct sim_planned_fault){
                            .fault = SIM_FAULT_DOUBLE, .request = 2, .skip_frames = 1});
    host_send("4a");
    expect("4!");
    host_send("56");
    expect("556");
    stop();
}

Test(sim, delays_a_reply_and_keeps_the_order)
{
    const struct sim_planned_fault planned = {
        .fault = SIM_FAULT_DELAY, .request = 1, .delay = MILLISECONDS(100)};

    start((struct sim_settings){0});
    sim_plan_fault(sim, &planned);
    const nfcgw_time began = nfcgw_now();
    host_send("p1");
    expect("p");
    CHECK(nfcgw_now() - began >= planned.delay);
    expect("1");
    stop();
}

static struct bytes receive_with_seed(uint32_t seed)
{
    start((struct sim_settings){.faults = {.seed = seed, .corrupt = 500}});
    host_send("0123456789");
    const struct bytes received = host_receive(10 * REPLY_SIZE);
    stop();
    return received;
}

Test(sim, repeats_its_faults_for_a_seed)
{
    const struct bytes first = receive_with_seed(1);
    const struct bytes again = receive_with_seed(1);
    const struct bytes other = receive_with_seed(2);

    CHECK(memcmp(first.data, again.data, first.length) == 0);
    CHECK(memcmp(first.data, other.data, first.length) != 0);
}

Test(sim, sends_nothing_while_hung)
{
    start((struct sim_settings){0});
    sim_set_hung(sim, true);
    host_send("1");
    await_bytes_in(1);
    sim_set_hung(sim, false);
    host_send("2");
    expect("2");
    stop();
}

Test(sim, lifts_and_swaps_tags_between_commands)
{
    const struct nfcgw_uid uid = uid_of("04112233445566");
    struct sim_tag first;
    struct sim_tag second;

    sim_tag_new(&first, CHIP_NTAG213, &uid);
    second = first;
    start((struct sim_settings){0});
    CHECK(sim_place(sim, &first, NFCGW_PAD_NONE));
    CHECK(!sim_place(sim, &second, NFCGW_PAD_NONE));
    sim_lift_after(sim, &first, 2, false, &second);
    host_send("www");
    expect("+yy-+y");

    sim_set_faults(sim, &(struct sim_faults){.radio = 1000});
    host_send("w");
    expect("n");
    sim_set_faults(sim, &(struct sim_faults){0});

    sim_lift_after(sim, &second, 0, true, NULL);
    host_send("ww");
    expect("n-n");
    CHECK_EQ(sim_counters(sim).tag_commands, 6);
    stop();
    CHECK_EQ(first.writes_done, 2);
    CHECK_EQ(second.writes_done, 2);
}
