/* The framing of a simulated PN532 on its serial interface (HSU) or on I2C. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/libnfc/models.h"
#include "sim/readers/libnfc/pn532.h"

enum {
    BAUD = 115200,
    WAKE_UP = 0x55,
    FROM_HOST = 0xD4,
    TO_HOST = 0xD5,
    SYNTAX_ERROR = 0x7F,
    RETRY_MS = 10, /* assumed: no source gives the time between two tries of a search */

    START_SIZE = 2,         /* 00 FF */
    HEAD_SIZE = 4,          /* start code, length and length checksum */
    EXTENDED_HEAD_SIZE = 7, /* start code, FF FF, two-byte length and length checksum */
    BODY_MIN = 2,           /* the direction and the command code */
    BODY_MAX = BODY_MIN + PN532_DATA_MAX,
};

static const uint8_t ack[] = {0x00, 0x00, 0xFF, 0x00, 0xFF, 0x00};

struct output {
    size_t length;
    uint8_t bytes[sizeof(ack) + 1 + EXTENDED_HEAD_SIZE + BODY_MAX + 2];
};

static struct pn532 *chip_of(struct sim_reader *reader)
{
    return (struct pn532 *)reader;
}

static uint8_t sum(const uint8_t *bytes, size_t length)
{
    unsigned total = 0;

    for (size_t i = 0; i < length; i++)
        total += bytes[i];
    return (uint8_t)total;
}

static void put(struct output *output, const uint8_t *bytes, size_t length)
{
    memcpy(output->bytes + output->length, bytes, length);
    output->length += length;
}

static void put_summed(struct output *output, const uint8_t *bytes, size_t length)
{
    put(output, bytes, length);
    output->bytes[output->length++] = (uint8_t)-sum(bytes, length);
}

static void put_frame(struct output *output, const uint8_t *body, size_t length)
{
    static const uint8_t start[] = {0x00, 0x00, 0xFF, 0xFF, 0xFF};
    const uint8_t size[] = {(uint8_t)(length >> 8), (uint8_t)length};
    const bool extended = length > UINT8_MAX;

    put(output, start, extended ? sizeof(start) : 1 + START_SIZE);
    put_summed(output, extended ? size : size + 1, extended ? 2 : 1);
    put_summed(output, body, length);
    output->bytes[output->length++] = 0x00;
}

static void run_job(struct pn532 *chip, struct output *output)
{
    const enum pn532_outcome outcome = pn532_run(chip, &chip->job);
    uint8_t body[BODY_MAX] = {TO_HOST, (uint8_t)(chip->job.code + 1)};

    chip->searching = outcome == PN532_SEARCHING;
    if (outcome == PN532_SYNTAX_ERROR)
        put_frame(output, (const uint8_t[]){SYNTAX_ERROR}, 1);
    if (outcome == PN532_REPLY) {
        memcpy(body + BODY_MIN, chip->job.result, chip->job.result_length);
        put_frame(output, body, BODY_MIN + chip->job.result_length);
    }
    sim_send(&chip->reader, output->bytes, output->length);
}

/*
 * On HSU the ACK and the reply are sent together, so if both are late the host takes them for those
 * of its next request. On I2C the host fetches each separately, so the reply alone can be lost.
 */
static void serve(struct pn532 *chip, const uint8_t *body, size_t length)
{
    struct output output = {0};

    chip->search_began = nfcgw_now();
    chip->retry_due = 0;
    chip->job.code = body[1];
    chip->job.argument_count = length - BODY_MIN;
    memcpy(chip->job.arguments, body + BODY_MIN, chip->job.argument_count);
    sim_count_frame(&chip->reader, pn532_is_tag_request(chip->job.code));
    if (chip->on_i2c)
        sim_send(&chip->reader, ack, sizeof(ack));
    else
        put(&output, ack, sizeof(ack));
    run_job(chip, &output);
}

/* False while more bytes are needed. A damaged frame gets no answer. */
static bool take_frame(struct pn532 *chip)
{
    const uint8_t *input = chip->input;

    if (chip->received < HEAD_SIZE)
        return false;
    /* An ACK from the host aborts the running command, but not a reply that is on its way. */
    if (memcmp(input, ack + 1, HEAD_SIZE) == 0) {
        chip->searching = false;
        return true;
    }

    const bool extended = load_be16(input + START_SIZE) == UINT16_MAX;
    const size_t head = extended ? EXTENDED_HEAD_SIZE : HEAD_SIZE;
    if (chip->received < head)
        return false;

    const size_t size_at = extended ? HEAD_SIZE : START_SIZE;
    const size_t length = extended ? load_be16(input + size_at) : input[size_at];
    if (sum(input + size_at, head - size_at) != 0 || length < BODY_MIN || length > BODY_MAX)
        return true;
    if (chip->received <= head + length)
        return false;
    if (input[head] == FROM_HOST && sum(input + head, length + 1) == 0)
        serve(chip, input + head, length);
    return true;
}

static void receive(struct sim_reader *reader, uint8_t byte)
{
    struct pn532 *chip = chip_of(reader);

    if (chip->asleep && !chip->on_i2c) {
        chip->asleep = byte != WAKE_UP;
    } else if (chip->received == 0 || (chip->received == 1 && byte != 0xFF)) {
        chip->input[0] = 0x00;
        chip->received = byte == 0x00 ? 1 : 0;
    } else {
        chip->input[chip->received++] = byte;
        if (take_frame(chip))
            chip->received = 0;
    }
}

static void power_on(struct sim_reader *reader, bool restarted)
{
    (void)restarted;
    pn532_reset(chip_of(reader));
    chip_of(reader)->asleep = true;
    reader->baud = BAUD;
}

static void power_on_i2c(struct sim_reader *reader, bool restarted)
{
    (void)restarted;
    pn532_reset(chip_of(reader));
    chip_of(reader)->on_i2c = true;
}

static void tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    struct pn532 *chip = chip_of(reader);

    (void)pad;
    chip->tag = tag;

    const nfcgw_time now = nfcgw_now();
    const nfcgw_time period = MILLISECONDS(RETRY_MS);
    chip->retry_due = now + period - (now - chip->search_began) % period;
}

/* A search finds a tag at its next retry. Retries in an empty field need no simulating. */
static nfcgw_time tick(struct sim_reader *reader, nfcgw_time now)
{
    struct pn532 *chip = chip_of(reader);

    if (!chip->searching || chip->retry_due == 0)
        return SIM_NEVER;
    if (now < chip->retry_due)
        return chip->retry_due;
    chip->retry_due = 0;
    run_job(chip, &(struct output){0});
    return SIM_NEVER;
}

static const struct sim_profile profiles[] = {
    {"PN532", "a PN532 board on a serial port, driven by the real libnfc"},
    {NULL, NULL},
};

const struct sim_model libnfc_model = {
    .driver = "libnfc",
    .profiles = profiles,
    .device_prefix = "pn532_uart:",
    .state_size = sizeof(struct pn532),
    .tags_max = 1,
    .power_on = power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = pn532_tag_lifted,
};

const struct sim_model pn532_i2c_model = {
    .driver = "libnfc",
    .profiles = (const struct sim_profile[]){{"I2C", "a PN532 board on I2C"}, {NULL, NULL}},
    .device_prefix = "pn532_i2c:",
    .state_size = sizeof(struct pn532),
    .tags_max = 1,
    .power_on = power_on_i2c,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = pn532_tag_lifted,
};
