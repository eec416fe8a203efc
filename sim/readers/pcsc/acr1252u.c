/*
 * An ACR1252U or ACR1552U, after ACS's ACM1252U-Y3 Reference Manual 1.03. The replies in a
 * transparent session follow the captures in SimplyPrint/nfc-agent. Those to an ACK or NAK are
 * inferred, so each reader has one of the two likely forms.
 */
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/pcsc/firmware.h"

enum {
    SESSION = 0xC2,
    /* Its P2. */
    MANAGE = 0,
    EXCHANGE = 1,
    SWITCH = 2,

    START_SESSION = 0x81,
    END_SESSION = 0x82,
    FIELD_OFF = 0x83,
    FIELD_ON = 0x84,
    PROTOCOL = 0x8F,
    VALID_BITS = 0x92,
    TRANSCEIVE = 0x95,
    RESPONSE_STATUS = 0x96,
    TAG_ANSWER = 0x97,
    ERROR_STATUS = 0xC0,
    TIMER = 0x5F46,
    LONG_LENGTH = 0x81,
    CRC_ERROR = 0x01,

    SW_NO_ANSWER = 0x6401,
    SW_WRONG_LENGTH = 0x6700,
    SW_WRONG_VALUE = 0x6A80,
    SW_FAILED = 0x6F00,

    DEFAULT_TIMER_US = 302,
    ANSWER_MAX = CCID_DATA_MAX - 15, /* less the objects around it */

    ESCAPE_BEEP = 0x28,
    ESCAPE_LIGHT = 0x29,
};

struct object {
    unsigned tag;
    size_t length;
    const uint8_t *value;
};

/* One APDU of a session. */
struct exchange {
    uint8_t function;
    uint32_t timer_us;
    struct ccid_message objects;
};

/* A write takes the data sheet's 4.1 ms. The time of an authentication is assumed. */
static uint32_t answer_time_us(const struct object *command)
{
    if (command->value[0] == 0xA2 || command->length == NFCGW_BLOCK_SIZE)
        return 4100;
    if (command->value[0] == 0x1B || command->value[0] == 0x1A || command->value[0] == 0xAF)
        return 1000;
    return 100;
}

static uint16_t transceive(struct ccid_reader *reader, const struct object *command,
                           struct exchange *exchange)
{
    struct ccid_message *objects = &exchange->objects;
    struct sim_answer answer;

    if (command->length == 0)
        return SW_WRONG_LENGTH;
    ccid_tag_command(reader, command->value, command->length, &answer);
    if (answer.outcome == SIM_SILENCE || exchange->timer_us < answer_time_us(command))
        return SW_NO_ANSWER;
    /* As captured: a Classic card's refusal of GET_VERSION shows as no answer. */
    if (answer.outcome == SIM_NAK && reader->sak != 0 && command->length == 1)
        return SW_NO_ANSWER;
    if (answer.outcome == SIM_NAK && reader->product == &ccid_acr1552u) {
        CCID_APPEND(objects, VALID_BITS, 1, 0, RESPONSE_STATUS, 2, CRC_ERROR, 0);
    } else if (answer.outcome != SIM_DATA) {
        CCID_APPEND(objects, VALID_BITS, 1, 4, RESPONSE_STATUS, 2, 0, 0, TAG_ANSWER, 1,
                    answer.outcome == SIM_ACK ? CCID_TAG_ACK : answer.nak_code);
    } else if (objects->length + answer.length > ANSWER_MAX) {
        return SW_FAILED;
    } else {
        CCID_APPEND(objects, VALID_BITS, 1, 0, RESPONSE_STATUS, 2, 0, 0, TAG_ANSWER);
        if (answer.length > INT8_MAX)
            CCID_APPEND(objects, LONG_LENGTH);
        CCID_APPEND(objects, (uint8_t)answer.length);
        ccid_append(objects, answer.bytes, answer.length);
    }
    return SW_DONE;
}

static uint16_t switch_protocol(struct ccid_reader *reader, const struct object *object,
                                struct exchange *exchange)
{
    static const uint8_t type_a_layer_3[] = {0x00, 0x03};

    if (object->length != 2 || memcmp(object->value, type_a_layer_3, 2) != 0)
        return SW_WRONG_VALUE;
    if (!ccid_select(reader, 2, true))
        return SW_NO_ANSWER;
    CCID_APPEND(&exchange->objects, PROTOCOL, 1, reader->tag->sak);
    return SW_DONE;
}

/* No authentication is known to outlast a session. An ACR1552U's common commands then fail. */
static void end_session(struct ccid_reader *reader)
{
    if (!reader->state.in_session)
        return;
    reader->state.in_session = false;
    ccid_switch_field(reader, true);
    ccid_select(reader, 2, true);
    reader->needs_reset = reader->product == &ccid_acr1552u;
}

static uint16_t run_object(struct ccid_reader *reader, const struct object *object,
                           struct exchange *exchange)
{
    const bool managing = exchange->function == MANAGE;

    if (managing && object->tag == START_SESSION)
        reader->state.in_session = true;
    else if (managing && object->tag == END_SESSION)
        end_session(reader);
    else if (!reader->state.in_session)
        return SW_FAILED;
    else if (managing && (object->tag == FIELD_OFF || object->tag == FIELD_ON))
        ccid_switch_field(reader, object->tag == FIELD_ON);
    else if (object->tag == TIMER && object->length == 4)
        exchange->timer_us = load_le32(object->value);
    else if (exchange->function == EXCHANGE && object->tag == TRANSCEIVE)
        return transceive(reader, object, exchange);
    else if (exchange->function == SWITCH && object->tag == PROTOCOL)
        return switch_protocol(reader, object, exchange);
    else
        return SW_UNSUPPORTED;
    return SW_DONE;
}

/* Takes the BER-TLV object at `*at`, and steps past it. False if it is cut short. */
static bool take_object(struct object *object, const struct ccid_apdu *apdu, size_t *at)
{
    const uint8_t *data = apdu->data;

    object->tag = data[(*at)++];
    if ((object->tag & 0x1F) == 0x1F && *at < apdu->length)
        object->tag = object->tag << 8 | data[(*at)++];
    if (*at < apdu->length && data[*at] == LONG_LENGTH)
        ++*at;
    if (*at == apdu->length)
        return false;
    object->length = data[(*at)++];
    object->value = data + *at;
    *at += object->length;
    return *at <= apdu->length;
}

/* A failure is named in the first object, and the response still ends in 90 00. */
static void run_session(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                        struct ccid_message *response)
{
    struct exchange exchange = {.function = apdu->p2, .timer_us = DEFAULT_TIMER_US};
    uint16_t status = SW_DONE;
    uint8_t number = 0;

    for (size_t at = 0; at < apdu->length && status == SW_DONE; number++) {
        struct object object;

        status = SW_WRONG_LENGTH;
        if (take_object(&object, apdu, &at))
            status = run_object(reader, &object, &exchange);
    }
    CCID_APPEND(response, ERROR_STATUS, 3, status == SW_DONE ? 0 : number);
    ccid_append_be16(response, status);
    ccid_append(response, exchange.objects.bytes, exchange.objects.length);
    ccid_append_be16(response, SW_DONE);
}

/* An ACR122U's wrapper looks the same, so its D4 goes to the tag, which falls back to idle. */
static uint16_t pass_through(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                             struct ccid_message *response)
{
    struct sim_answer answer;

    if (apdu->data[0] == 0xD4)
        reader->state.foreign_commands++;
    ccid_tag_command(reader, apdu->data, apdu->length, &answer);
    if (answer.outcome != SIM_DATA || answer.length > CCID_DATA_MAX)
        return SW_ACS_FAILED;
    ccid_append(response, answer.bytes, answer.length);
    return SW_DONE;
}

static bool vendor_apdu(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                        struct ccid_message *response)
{
    if (apdu->ins == SESSION && apdu->p1 == 0 && apdu->p2 <= SWITCH)
        run_session(reader, apdu, response);
    else if (apdu->ins == 0 && apdu->p1 == 0 && apdu->p2 == 0 && apdu->length > 0)
        ccid_append_be16(response, pass_through(reader, apdu, response));
    else
        return reader->product == &ccid_acr1252u && ccid_acs_light_and_beep(reader, apdu, response);
    return true;
}

/* E0 00 00, the command, 01 and its value. */
static bool escape(struct ccid_reader *reader, const uint8_t *bytes, size_t length,
                   struct ccid_message *response)
{
    if (length != 6 || memcmp(bytes, (const uint8_t[]){0xE0, 0, 0}, 3) != 0 || bytes[4] != 1)
        return false;
    if (bytes[3] == ESCAPE_LIGHT)
        reader->state.lights = bytes[5] & 3;
    else if (bytes[3] != ESCAPE_BEEP)
        return false;
    else if (bytes[5] != 0)
        reader->state.beeps++;
    CCID_APPEND(response, 0xE1, 0, 0, 0, 1, bytes[3] == ESCAPE_LIGHT ? reader->state.lights : 0);
    return true;
}

#define BOTH_READERS                                                                               \
    .vendor_apdu = vendor_apdu, .read_failed = SW_ACS_FAILED, .write_failed = SW_ACS_FAILED,       \
    .key_failed = SW_ACS_FAILED, .wrong_parameter = SW_ACS_FAILED,                                 \
    .unknown_command = SW_UNSUPPORTED, .names_ultralight_c = true

const struct ccid_product ccid_acr1252u = {
    BOTH_READERS,
    .name = "ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC]",
    .sam_name = "ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM]",
};

const struct ccid_product ccid_acr1552u = {
    BOTH_READERS,
    .name = "ACS ACR1552 1S CL Reader [ACR1552 1S CL Reader PICC]",
    .sam_name = "ACS ACR1552 1S CL Reader [ACR1552 1S CL Reader SAM]",
    .escape = escape,
    .removal_on_refusal = true, /* reported under Windows */
};
