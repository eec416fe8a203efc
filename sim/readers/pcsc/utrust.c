/*
 * An Identiv uTrust 3700 F, after the manual of the 4701 F and the code of its users. They disagree
 * on whether a raw answer has a status word. Which failure gets which status word is assumed.
 */
#include "sim/readers/pcsc/firmware.h"

enum {
    RAW_COMMAND = 0xEF,
    WITHOUT_CRC = 0x01,
    ESCAPE = 0xCC,
    TAG_PWD_AUTH = 0x1B,

    SW_MEMORY_FAILURE = 0x6581,
    SW_NOT_PERMITTED = 0x6982,
    SW_KEY_REFUSED = 0x6983,
    SW_WRONG_PARAMETER = 0x6B00,
    SW_UNKNOWN = 0x6D00,
    SW_FAILED = 0x6F00,
};

/* An ACK or NAK is one byte, and a wrong password gives none. */
static uint16_t send_raw(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                         struct ccid_message *response)
{
    struct sim_answer answer;

    ccid_tag_command(reader, apdu->data, apdu->length, &answer);
    if (answer.outcome == SIM_SILENCE || answer.length > CCID_DATA_MAX)
        return SW_FAILED;
    if (answer.outcome == SIM_DATA)
        ccid_append(response, answer.bytes, answer.length);
    else if (answer.outcome == SIM_ACK)
        CCID_APPEND(response, CCID_TAG_ACK);
    else if (apdu->data[0] != TAG_PWD_AUTH)
        CCID_APPEND(response, answer.nak_code);
    return SW_DONE;
}

static bool vendor_apdu(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                        struct ccid_message *response)
{
    if (apdu->ins == ESCAPE) {
        ccid_append_be16(response, SW_UNSUPPORTED); /* no escape is modelled */
        return true;
    }
    if (apdu->ins != RAW_COMMAND || apdu->p1 != WITHOUT_CRC || apdu->p2 != 0 || apdu->length == 0)
        return false;

    const uint16_t status = send_raw(reader, apdu, response);
    if (reader->product == &ccid_utrust_with_status)
        ccid_append_be16(response, status);
    return true;
}

#define UTRUST                                                                                     \
    .name = "Identiv uTrust 3700 F CL Reader [uTrust 3700 F CL Reader] (55022030201234)",          \
    .vendor_apdu = vendor_apdu, .read_failed = SW_NOT_PERMITTED,                                   \
    .write_failed = SW_MEMORY_FAILURE, .key_failed = SW_KEY_REFUSED,                               \
    .wrong_parameter = SW_WRONG_PARAMETER, .unknown_command = SW_UNKNOWN, .keys_by_type = true,    \
    .reads_one_page = true, .names_ultralight_c = true

const struct ccid_product ccid_utrust = {UTRUST};
const struct ccid_product ccid_utrust_with_status = {UTRUST, .ignores_reset = true};
