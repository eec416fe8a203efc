/* An ACR122U, after ACS's Application Programming Interface V2.04. */
#include <string.h>

#include "base/clock.h"
#include "sim/readers/pcsc/firmware.h"

enum {
    /* P1 of FF 00. */
    DIRECT_TRANSMIT = 0x00,
    LIGHT_AND_BEEP = 0x40,
    FIRMWARE_VERSION = 0x48,
    BEEP_ON_ARRIVAL = 0x52,

    TO_CHIP = 0xD4,
    FROM_CHIP = 0xD5,
    RF_CONFIGURATION = 0x32,
    COMMUNICATE_THRU = 0x42,
    LIST_PASSIVE_TARGET = 0x4A,
    ITEM_FIELD = 0x01,
    ITEM_RETRIES = 0x05,

    STATUS_DONE = 0x00,
    STATUS_TIMEOUT = 0x01,
    STATUS_CRC = 0x02,
    STATUS_OVERFLOW = 0x0E,

    ANSWER_MAX = 250,     /* the whole response is at most 255 bytes */
    ENDLESS_SEARCH_S = 5, /* assumed: no source says when the reader gives up on its PN532 */
};

/* An ACK or NAK has no CRC, so both show as a CRC error. For the NAK that is inferred. */
static void communicate_thru(struct ccid_reader *reader, const uint8_t *command, size_t length,
                             struct ccid_message *response)
{
    struct sim_answer answer;

    ccid_tag_command(reader, command, length, &answer);
    if (answer.outcome == SIM_SILENCE) {
        CCID_APPEND(response, STATUS_TIMEOUT);
    } else if (answer.outcome != SIM_DATA) {
        CCID_APPEND(response, STATUS_CRC);
    } else if (answer.length > ANSWER_MAX) {
        CCID_APPEND(response, STATUS_OVERFLOW);
    } else {
        CCID_APPEND(response, STATUS_DONE);
        ccid_append(response, answer.bytes, answer.length);
    }
}

static void list_target(struct ccid_reader *reader, struct ccid_message *response)
{
    ccid_switch_field(reader, true);
    if (!ccid_select(reader, reader->retries + 1U, false)) {
        if (reader->retries == UINT8_MAX)
            sim_pause(&reader->sim, SECONDS(ENDLESS_SEARCH_S));
        CCID_APPEND(response, 0);
        return;
    }
    CCID_APPEND(response, 1, 1);
    ccid_append_be16(response, reader->tag->atqa);
    CCID_APPEND(response, reader->tag->sak, reader->tag->uid.length);
    ccid_append(response, reader->tag->uid.bytes, reader->tag->uid.length);
}

static uint16_t run_on_chip(struct ccid_reader *reader, uint8_t code, const uint8_t *arguments,
                            size_t count, struct ccid_message *response)
{
    struct ccid_message result = {0};

    if (code == COMMUNICATE_THRU)
        communicate_thru(reader, arguments, count, &result);
    else if (code == LIST_PASSIVE_TARGET && count == 2 && arguments[0] == 1 && arguments[1] == 0)
        list_target(reader, &result);
    else if (code == RF_CONFIGURATION && count == 2 && arguments[0] == ITEM_FIELD)
        ccid_switch_field(reader, (arguments[1] & 1) != 0);
    else if (code == RF_CONFIGURATION && count == 4 && arguments[0] == ITEM_RETRIES)
        reader->retries = arguments[3];
    else
        return SW_ACS_FAILED;
    CCID_APPEND(response, FROM_CHIP, (uint8_t)(code + 1));
    ccid_append(response, result.bytes, result.length);
    return SW_DONE;
}

/*
 * P2 has the final states in bits 0-1, and which of them apply in bits 2-3. The data is two times
 * in 100 ms, the repeats, and in which of the times to beep. The response comes after all that.
 */
bool ccid_acs_light_and_beep(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                             struct ccid_message *response)
{
    if (apdu->ins != 0 || apdu->p1 != LIGHT_AND_BEEP || apdu->length != 4)
        return false;

    const uint8_t *data = apdu->data;
    const unsigned changed = apdu->p2 >> 2 & 3U;
    reader->state.lights = (uint8_t)((reader->state.lights & ~changed) | (apdu->p2 & changed));
    if (((data[3] & 1) != 0 && data[0] != 0) || ((data[3] & 2) != 0 && data[1] != 0))
        reader->state.beeps += data[2];
    sim_pause(&reader->sim, MILLISECONDS(100) * (data[0] + data[1]) * data[2]);
    CCID_APPEND(response, 0x90, reader->state.lights);
    return true;
}

static bool vendor_apdu(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                        struct ccid_message *response)
{
    static const char version[] = "ACR122U215";
    const uint8_t *data = apdu->data;

    if (apdu->ins != 0)
        return false;
    if (apdu->p1 == DIRECT_TRANSMIT && apdu->length >= 2 && data[0] == TO_CHIP)
        ccid_append_be16(response,
                         run_on_chip(reader, data[1], data + 2, apdu->length - 2, response));
    else if (apdu->p1 == FIRMWARE_VERSION)
        ccid_append(response, (const uint8_t *)version, strlen(version)); /* no status word */
    else if (apdu->p1 == BEEP_ON_ARRIVAL)
        ccid_append_be16(response, SW_DONE);
    else
        return ccid_acs_light_and_beep(reader, apdu, response);
    return true;
}

const struct ccid_product ccid_acr122u = {
    .name = "ACS ACR122U PICC Interface",
    .vendor_apdu = vendor_apdu,
    .read_failed = SW_ACS_FAILED,
    .write_failed = SW_ACS_FAILED,
    .key_failed = SW_ACS_FAILED,
    .wrong_parameter = SW_ACS_FAILED,
    .unknown_command = SW_ACS_FAILED,
};
