/*
 * A simulated ACR122U: a PN532 behind a CCID controller. The pty carries its bulk transfers, and
 * tests/support/usb puts them on a USB bus. The reply bytes follow the logs in libnfc issue 666 and
 * nfcpy issue 200. Replies queue until the host reads them, however late that is.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/libnfc/models.h"
#include "sim/readers/libnfc/pn532.h"

enum {
    CCID_POWER_ON = 0x62,
    CCID_TRANSFER = 0x6F,
    CCID_DATA_BLOCK = 0x80,
    CCID_LENGTH_OFFSET = 1,
    CCID_SEQUENCE_OFFSET = 6,
    CCID_ERROR_OFFSET = 8,
    CCID_USUAL_ERROR = 0x81, /* sent with every good reply */
    CCID_HEADER_SIZE = 10,
    CCID_MESSAGE_MAX = CCID_HEADER_SIZE + PN532_DATA_MAX + 4,

    APDU_HEADER_SIZE = 5,
    APDU_P2_OFFSET = 3,
    FROM_HOST = 0xD4,
    TO_HOST = 0xD5,
    IN_LIST_PASSIVE_TARGET = 0x4A,

    PROFILE_SLOW_SELECT = 1,
    SLOW_SELECT_MS = 130,
};

struct acr122u {
    struct pn532 chip;
    size_t received;
    uint8_t request[CCID_MESSAGE_MAX];
    size_t reply_length; /* 0 when none is waiting to be sent */
    nfcgw_time reply_due;
    uint8_t reply[CCID_MESSAGE_MAX];
};

static struct acr122u *acr122u_of(struct sim_reader *reader)
{
    return (struct acr122u *)reader;
}

static void reply_append(struct acr122u *acr, const uint8_t *bytes, size_t length)
{
    if (acr->reply_length == 0) {
        memset(acr->reply, 0, CCID_HEADER_SIZE);
        acr->reply[0] = CCID_DATA_BLOCK;
        acr->reply[CCID_SEQUENCE_OFFSET] = acr->request[CCID_SEQUENCE_OFFSET];
        acr->reply[CCID_ERROR_OFFSET] = CCID_USUAL_ERROR;
        acr->reply_length = CCID_HEADER_SIZE;
        acr->reply_due = 0;
    }
    memcpy(acr->reply + acr->reply_length, bytes, length);
    acr->reply_length += length;
    store_le16(acr->reply + CCID_LENGTH_OFFSET, (uint16_t)(acr->reply_length - CCID_HEADER_SIZE));
}

static void reply_send(struct acr122u *acr)
{
    sim_send(&acr->chip.reader, acr->reply, acr->reply_length);
    acr->reply_length = 0;
}

static void run_job(struct acr122u *acr)
{
    struct pn532 *chip = &acr->chip;
    const enum pn532_outcome outcome = pn532_run(chip, &chip->job);

    chip->searching = outcome == PN532_SEARCHING;
    if (outcome == PN532_SYNTAX_ERROR)
        reply_append(acr, (const uint8_t[]){0x63, 0x7F}, 2);
    if (outcome != PN532_REPLY)
        return;
    reply_append(acr, (const uint8_t[]){TO_HOST, (uint8_t)(chip->job.code + 1)}, 2);
    reply_append(acr, chip->job.result, chip->job.result_length);
    reply_append(acr, (const uint8_t[]){0x90, 0x00}, 2);
    if (chip->reader.profile == PROFILE_SLOW_SELECT && chip->job.code == IN_LIST_PASSIVE_TARGET)
        acr->reply_due = nfcgw_now() + MILLISECONDS(SLOW_SELECT_MS);
}

static void serve(struct acr122u *acr)
{
    static const uint8_t direct_transmit[] = {0xFF, 0x00, 0x00, 0x00};
    static const uint8_t set_polling[] = {0xFF, 0x00, 0x51};
    const uint8_t *apdu = acr->request + CCID_HEADER_SIZE;
    const uint8_t *body = apdu + APDU_HEADER_SIZE;
    const size_t length = acr->received - CCID_HEADER_SIZE;
    const bool is_apdu = acr->request[0] == CCID_TRANSFER && length >= APDU_HEADER_SIZE;
    const bool for_chip = is_apdu && length >= APDU_HEADER_SIZE + 2 && body[0] == FROM_HOST &&
                          memcmp(apdu, direct_transmit, sizeof(direct_transmit)) == 0;
    struct pn532_job *job = &acr->chip.job;

    reply_send(acr);
    sim_count_frame(&acr->chip.reader, for_chip && pn532_is_tag_request(body[1]));
    if (for_chip) {
        job->code = body[1];
        job->argument_count = length - APDU_HEADER_SIZE - 2;
        memcpy(job->arguments, body + 2, job->argument_count);
        run_job(acr);
    } else if (acr->request[0] == CCID_POWER_ON) {
        reply_append(acr, (const uint8_t[]){0x3B, 0x00}, 2);
    } else if (is_apdu && memcmp(apdu, set_polling, sizeof(set_polling)) == 0) {
        reply_append(acr, (const uint8_t[]){0x90, apdu[APDU_P2_OFFSET]}, 2);
    } else {
        reply_append(acr, (const uint8_t[]){0x63, 0x00}, 2);
    }
}

static void receive(struct sim_reader *reader, uint8_t byte)
{
    struct acr122u *acr = acr122u_of(reader);

    acr->request[acr->received++] = byte;
    if (acr->received == CCID_HEADER_SIZE + (size_t)acr->request[CCID_LENGTH_OFFSET]) {
        serve(acr);
        acr->received = 0;
    }
}

static nfcgw_time tick(struct sim_reader *reader, nfcgw_time now)
{
    struct acr122u *acr = acr122u_of(reader);

    if (acr->reply_due > now)
        return acr->reply_due;
    reply_send(acr);
    return SIM_NEVER;
}

static void power_on(struct sim_reader *reader, bool restarted)
{
    struct acr122u *acr = acr122u_of(reader);

    (void)restarted;
    pn532_reset(&acr->chip);
    acr->received = acr->reply_length = 0;
}

static void tag_placed(struct sim_reader *reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    struct acr122u *acr = acr122u_of(reader);

    (void)pad;
    acr->chip.tag = tag;
    if (acr->chip.searching)
        run_job(acr);
}

static const struct sim_profile profiles[] = {
    {"ACR122U", "an ACR122U that answers at once"},
    [PROFILE_SLOW_SELECT] = {"slow-select", "an ACR122U that takes 130 ms for every select"},
    {NULL, NULL},
};

const struct sim_model acr122u_model = {
    .driver = "libnfc",
    .profiles = profiles,
    .state_size = sizeof(struct acr122u),
    .tags_max = 1,
    .power_on = power_on,
    .receive = receive,
    .tick = tick,
    .tag_placed = tag_placed,
    .tag_lifted = pn532_tag_lifted,
};
