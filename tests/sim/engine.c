/* The simulator's engine, under a model that makes its workings plain. */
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
    /* Requests of one byte. Any other is only repeated. */
    WRITE = 'w',
    ALARM = 'a',
    POLL = 'p', /* repeated too, but no tag request */
};

struct parrot {
    struct sim_reader reader;
    struct sim_tag *tag;
    nfcgw_time alarm;
};

static void say(struct sim_reader *reader, uint8_t byte)
{
    uint8_t frame[REPLY_SIZE];

    memset(frame, byte, sizeof(frame));
    sim_send(reader, frame, sizeof(frame));
}

static void parrot_power_on(struct sim_reader *reader, bool restarted)
{
    reader->baud = BAUD;
    ((struct parrot *)reader)->alarm = SIM_NEVER;
    if (restarted)
        say(reader, 'R');
}

static bool write_to_tag(struct parrot *parrot)
{
    static const uint8_t command[] = {0xA2, 0x08, 1, 2, 3, 4};
    struct sim_answer answer;

    if (parrot->tag->state != SIM_TAG_ACTIVE && sim_rf_request(&parrot->reader, parrot->tag, true))
        sim_rf_select(&parrot->reader, parrot->tag);
    sim_rf_command(&parrot->reader, parrot->tag, command, sizeof(command), &answer);
    return answer.outcome == SIM_ACK;
}

static void parrot_receive(struct sim_reader *reader, const uint8_t *bytes, size_t length)
{
    struct parrot *parrot = (struct parrot *)reader;

    for (size_t i = 0; i < length; i++) {
        sim_count_frame(reader, bytes[i] != POLL);
        if (bytes[i] == WRITE)
            say(reader, write_to_tag(parrot) ? 'y' : 'n');
        else if (bytes[i] == ALARM)
            parrot->alarm = nfcgw_now() + MILLISECONDS(10);
        else
            say(reader, bytes[i]);
    }
}

static nfcgw_time parrot_tick(struct sim_reader *reader, nfcgw_time now)
{
    struct parrot *parrot = (struct parrot *)reader;

    if (now >= parrot->alarm) {
        say(reader, '!');
        parrot->alarm = SIM_NEVER;
    }
    return parrot->alarm;
}

static void parrot_tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    (void)pad;
    ((struct parrot *)reader)->tag = tag;
    say(reader, '+');
}

static void parrot_tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    (void)tag;
    say(reader, '-');
}

static const struct sim_profile profiles[] = {{"green", ""}, {"grey", ""}, {NULL, NULL}};
static const struct sim_model parrot_model = {
    .driver = "parrot",
    .profiles = profiles,
    .state_size = sizeof(struct parrot),
    .tags_max = 1,
    .power_on = parrot_power_on,
    .receive = parrot_receive,
    .tick = parrot_tick,
    .tag_placed = parrot_tag_placed,
    .tag_lifted = parrot_tag_lifted,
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
    CHECK_OK(sim_start_model(&sim, &parrot_model, &settings, &error), error);
    connect_at(BAUD);
}

static void stop(void)
{
    host->ops->close(host);
    sim_stop(sim);
}

static struct nfcgw_call patient_call(void)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + SECONDS(30), .error = &error};
}

static void tell(const char *requests)
{
    const struct nfcgw_call call = patient_call();

    CHECK_OK(host->ops->send(host, &call, (const uint8_t *)requests, strlen(requests)), error);
}

static struct bytes hear(size_t count)
{
    const struct nfcgw_call call = patient_call();
    struct bytes heard = {0};

    for (size_t length = 0; heard.length < count; heard.length += length) {
        CHECK_OK(host->ops->receive(host, &call, call.deadline, heard.data + heard.length,
                                    count - heard.length, &length),
                 error);
        CHECK(length > 0);
    }
    return heard;
}

static size_t count_of(const struct bytes *heard, char byte)
{
    size_t count = 0;

    for (size_t i = 0; i < heard->length; i++)
        count += heard->data[i] == (uint8_t)byte;
    return count;
}

static void expect(const char *replies)
{
    for (const char *reply = replies; *reply != '\0'; reply++) {
        const struct bytes heard = hear(REPLY_SIZE);

        CHECKF(count_of(&heard, *reply) == REPLY_SIZE, "heard %s, not %c", heard.data, *reply);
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
    CHECK_STATUS(
        sim_start_model(&sim, &parrot_model, &(struct sim_settings){.profile = "x"}, &error),
        NFCGW_ERR_USAGE, error);
    CHECK_HAS(error.message, "green, grey");
}

Test(sim, serves_one_host_after_another)
{
    start((struct sim_settings){0});
    for (int i = 0; i < 50; i++) {
        tell("12a");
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

Test(sim, rests_and_keeps_nothing_while_no_host_listens)
{
    start((struct sim_settings){0});
    host->ops->close(host);
    sim_restart(sim);
    while (sim_counters(sim).bytes_out == 0)
        sleep_until(nfcgw_now() + MILLISECONDS(1));

    const clock_t before = clock();
    sleep_until(nfcgw_now() + MILLISECONDS(300));
    CHECK(clock() - before < CLOCKS_PER_SEC / 50);

    struct pollfd port = {.fd = open(sim_device(sim), O_RDWR | O_NOCTTY), .events = POLLIN};
    CHECK(port.fd >= 0);
    CHECK_EQ(poll(&port, 1, 20), 0);
    CHECK_EQ(sim_counters(sim).bytes_in, 0);
    sim_stop(sim);
    CHECK(poll(&port, 1, 0) == 1 && (port.revents & POLLHUP) != 0);
    close(port.fd);
}

Test(sim, garbles_both_directions_at_the_wrong_rate)
{
    start((struct sim_settings){0});
    host->ops->close(host);
    connect_at(14400);
    sim_restart(sim);
    const struct bytes greeting = hear(REPLY_SIZE);
    CHECK_EQ(count_of(&greeting, 'R'), 0);

    /* Had the request been understood, the reply would be the garbled bell. */
    tell("a");
    const struct bytes reply = hear(REPLY_SIZE);
    const struct line_byte alarm_bell = {.baud = BAUD, .value = '!'};
    CHECK(reply.data[0] != line_heard_at(&alarm_bell, 14400));
    stop();
}

Test(sim, is_never_faster_than_the_wire)
{
    start((struct sim_settings){.paced = true});
    const nfcgw_time began = nfcgw_now();
    for (int i = 0; i < 10; i++) {
        tell("1");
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
    tell("1");
    expect("1");
    CHECK_EQ(sim_counters(sim).host_pauses, 0);
    sleep_until(nfcgw_now() + MILLISECONDS(20));
    tell("1");
    expect("1");
    CHECK(sim_counters(sim).host_pauses >= MILLISECONDS(20));
    stop();
}

Test(sim, paces_without_drift)
{
    static struct line line = {.paced = true};
    static const uint8_t frame[9] = {0};
    struct line_byte byte = {0};

    for (int i = 0; i < 1280; i++) {
        line_put(&line, 0, 115200, frame, sizeof(frame));
        const nfcgw_time due = line_next_due(&line);
        for (size_t taken = 0; taken < sizeof(frame); taken++)
            CHECK(line_take(&line, due, &byte));
    }
    CHECK_EQ(line_next_due(&line), SIM_NEVER);
    CHECK(byte.due <= SECONDS(1) && byte.due > SECONDS(1) - 10);
}

Test(sim, strikes_the_chosen_reply_once)
{
    start((struct sim_settings){0});
    sim_fault_reply(sim, 2, SIM_FAULT_DROP);
    sim_fault_reply(sim, 3, SIM_FAULT_SPLIT);
    sim_fault_reply(sim, 4, SIM_FAULT_CORRUPT);
    tell("12345");
    expect("13");
    const struct bytes damaged = hear(REPLY_SIZE);
    CHECK_EQ(count_of(&damaged, '4'), REPLY_SIZE - 1);
    expect("5");

    sim_fault_reply(sim, 1, SIM_FAULT_LATE);
    tell("6");
    await_bytes_in(6);
    CHECK_EQ(sim_counters(sim).bytes_out, 4 * REPLY_SIZE);
    tell("7");
    expect("67");

    sim_fault_reply(sim, 1, SIM_FAULT_NOISE);
    tell("8");
    await_bytes_in(8);
    const size_t noise = sim_counters(sim).bytes_out - 7 * REPLY_SIZE;
    CHECK(hear(noise).length > 0);
    expect("8");
    stop();
}

Test(sim, doubles_the_frame_after_any_request)
{
    start((struct sim_settings){0});
    sim_plan_strike(sim, &(struct sim_strike){SIM_FAULT_DOUBLE, .request = 2});
    sim_fault_reply(sim, 2, SIM_FAULT_DOUBLE);
    tell("1p23");
    expect("1pp223");

    sim_plan_strike(sim, &(struct sim_strike){SIM_FAULT_DOUBLE, .request = 2, .frames_spared = 1});
    tell("4a");
    expect("4!");
    tell("56");
    expect("556");
    stop();
}

Test(sim, delays_a_reply_and_keeps_the_order)
{
    const struct sim_strike strike = {SIM_FAULT_DELAY, .request = 1, .delay = MILLISECONDS(100)};

    start((struct sim_settings){0});
    sim_plan_strike(sim, &strike);
    const nfcgw_time began = nfcgw_now();
    tell("p1");
    expect("p");
    CHECK(nfcgw_now() - began >= strike.delay);
    expect("1");
    stop();
}

static struct bytes hear_with_seed(uint32_t seed)
{
    start((struct sim_settings){.faults = {.seed = seed, .corrupt = 500}});
    tell("0123456789");
    const struct bytes heard = hear(10 * REPLY_SIZE);
    stop();
    return heard;
}

Test(sim, repeats_its_faults_for_a_seed)
{
    const struct bytes first = hear_with_seed(1);
    const struct bytes again = hear_with_seed(1);
    const struct bytes other = hear_with_seed(2);

    CHECK(memcmp(first.data, again.data, first.length) == 0);
    CHECK(memcmp(first.data, other.data, first.length) != 0);
}

Test(sim, says_nothing_while_hung)
{
    start((struct sim_settings){0});
    sim_set_hung(sim, true);
    tell("1");
    await_bytes_in(1);
    sim_set_hung(sim, false);
    tell("2");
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
    tell("www");
    expect("+yy-+y");

    sim_set_faults(sim, &(struct sim_faults){.radio = 1000});
    tell("w");
    expect("n");
    sim_set_faults(sim, &(struct sim_faults){0});

    sim_lift_after(sim, &second, 0, true, NULL);
    tell("ww");
    expect("n-n");
    CHECK_EQ(sim_counters(sim).tag_commands, 6);
    stop();
    CHECK_EQ(first.writes_done, 2);
    CHECK_EQ(second.writes_done, 2);
}
