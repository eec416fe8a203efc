#include "drivers/pcsc/apdu.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "core/driver/tag_commands.h"

enum {
    /* In the ATR of a storage card. */
    STANDARD_OFFSET = 12,
    CARD_NAME_OFFSET = 13,
    STANDARD_14443A_PART_3 = 0x03,
    NAME_FROM_SAK = 0xFF, /* an ACR122U's name for an unknown card; the SAK follows */
    SAK_ISO14443_4 = 0x20,

    /* The data objects of a transparent session. */
    OBJECT_ERROR = 0xC0,
    OBJECT_TRANSCEIVE = 0x95,
    OBJECT_RESPONSE_STATUS = 0x96,
    OBJECT_RESPONSE = 0x97,
    BER_LONG_TAG = 0x1F,
    BER_LONG_LENGTH = 0x80,
    /* The default of about 300 us is shorter than a WRITE takes. */
    SESSION_TIMEOUT_US = 50000,

    ACK = 0x0A,
    NIBBLE = 0x0F,
    ANY_LENGTH = NFCGW_ANSWER_MAX + 1,
};

void pcsc_append(struct pcsc_data *data, const uint8_t *bytes, size_t length)
{
    memcpy(data->bytes + data->length, bytes, length);
    data->length += length;
}

uint16_t pcsc_status_word(const struct pcsc_data *response)
{
    if (response->length < PCSC_STATUS_SIZE)
        return 0;
    return load_be16(response->bytes + response->length - PCSC_STATUS_SIZE);
}

static bool starts_with(const struct pcsc_data *data, const struct pcsc_data *start)
{
    return data->length >= start->length && memcmp(data->bytes, start->bytes, start->length) == 0;
}

static void parse_card_name(struct nfcgw_tag *tag, const uint8_t name[2])
{
    static const struct {
        uint16_t name;
        uint8_t sak;
        enum nfcgw_family family;
    } cards[] = {
        {0x0001, 0x08, NFCGW_FAMILY_CLASSIC},    /* 1K */
        {0x0002, 0x18, NFCGW_FAMILY_CLASSIC},    /* 4K */
        {0x0026, 0x09, NFCGW_FAMILY_CLASSIC},    /* Mini */
        {0x0036, 0x08, NFCGW_FAMILY_CLASSIC},    /* Plus 2K, security level 1 */
        {0x0037, 0x18, NFCGW_FAMILY_CLASSIC},    /* Plus 4K, security level 1 */
        {0x0003, 0x00, NFCGW_FAMILY_ULTRALIGHT}, /* also every NTAG */
        {0x003A, 0x00, NFCGW_FAMILY_ULTRALIGHT}, /* C */
        {0x003D, 0x00, NFCGW_FAMILY_ULTRALIGHT}, /* EV1 */
    };

    if (name[0] == NAME_FROM_SAK) {
        tag->sak = name[1];
        tag->family = nfcgw_family_of(0, tag->sak);
    }
    for (size_t i = 0; i < COUNT_OF(cards); i++) {
        if (cards[i].name == load_be16(name)) {
            tag->sak = cards[i].sak;
            tag->family = cards[i].family;
        }
    }
}

bool pcsc_parse_atr(struct nfcgw_tag *tag, const struct pcsc_data *atr)
{
    const struct pcsc_data *storage =
        PCSC_DATA(0x3B, 0x8F, 0x80, 0x01, 0x80, 0x4F, 0x0C, 0xA0, 0x00, 0x00, 0x03, 0x06);
    const uint8_t *bytes = atr->bytes;

    *tag = (struct nfcgw_tag){.family = NFCGW_FAMILY_OTHER};
    if (atr->length < 4 || bytes[0] != 0x3B || bytes[1] >> 4 != 0x8 ||
        load_be16(bytes + 2) != 0x8001)
        return false;
    if (starts_with(atr, storage)) {
        if (atr->length >= CARD_NAME_OFFSET + 2 && bytes[STANDARD_OFFSET] <= STANDARD_14443A_PART_3)
            parse_card_name(tag, bytes + CARD_NAME_OFFSET);
        return true;
    }
    tag->sak = SAK_ISO14443_4;
    /* A DESFire has the one historical byte 80. Some ACS readers give its whole ATS instead. */
    if (starts_with(atr, PCSC_DATA(0x3B, 0x81, 0x80, 0x01, 0x80)) ||
        starts_with(atr, PCSC_DATA(0x3B, 0x86, 0x80, 0x01, 0x06, 0x75, 0x77, 0x81, 0x02, 0x80)))
        tag->family = NFCGW_FAMILY_DESFIRE;
    return true;
}

static bool copy_uid(struct nfcgw_uid *uid, const uint8_t *bytes, size_t length)
{
    if (length < UID_SINGLE || length > NFCGW_UID_MAX)
        return false;
    *uid = (struct nfcgw_uid){.length = (uint8_t)length};
    memcpy(uid->bytes, bytes, length);
    return true;
}

bool pcsc_parse_uid(struct nfcgw_uid *uid, const struct pcsc_data *response)
{
    return pcsc_status_word(response) == PCSC_SW_OK &&
           copy_uid(uid, response->bytes, response->length - PCSC_STATUS_SIZE);
}

/* D5 4B, the number of targets, and for each its number, ATQA, SAK, UID length and UID. */
bool pcsc_parse_target(struct nfcgw_tag *tag, const struct pcsc_data *response)
{
    enum {
        ATQA_OFFSET = 4,
        SAK_OFFSET = 6,
        LENGTH_OFFSET = 7,
        UID_OFFSET = 8
    };
    const uint8_t *bytes = response->bytes;

    *tag = (struct nfcgw_tag){0};
    if (pcsc_status_word(response) != PCSC_SW_OK)
        return false;
    if (starts_with(response, PCSC_DATA(0xD5, 0x4B, 0x00)))
        return true;
    if (!starts_with(response, PCSC_DATA(0xD5, 0x4B, 0x01)) || response->length < UID_OFFSET ||
        response->length < (size_t)UID_OFFSET + bytes[LENGTH_OFFSET] + PCSC_STATUS_SIZE)
        return false;
    tag->atqa = load_be16(bytes + ATQA_OFFSET);
    tag->sak = bytes[SAK_OFFSET];
    tag->family = nfcgw_family_of(tag->atqa, tag->sak);
    return copy_uid(&tag->uid, bytes + UID_OFFSET, bytes[LENGTH_OFFSET]);
}

/* Raw commands */

struct span {
    const uint8_t *bytes;
    size_t length;
};

struct session_reply {
    bool failed;      /* the reader could not carry out an object */
    bool frame_error; /* CRC, collision, parity or framing */
    struct span answer;
};

static bool lacks_function(const struct pcsc_data *response)
{
    const uint16_t word = pcsc_status_word(response);

    return response->length == PCSC_STATUS_SIZE &&
           (word == 0x6A81 || word == 0x6D00 || word == 0x6E00);
}

/* Takes one BER-TLV object from the front of `rest`. Only the first byte of its tag is kept. */
static bool take_object(struct span *rest, uint8_t *tag, struct span *value)
{
    size_t at = (rest->bytes[0] & BER_LONG_TAG) == BER_LONG_TAG ? 2 : 1;

    if (at >= rest->length)
        return false;

    size_t length = rest->bytes[at++];
    if (length >= BER_LONG_LENGTH) {
        size_t count = length - BER_LONG_LENGTH;

        if (count == 0 || count > 2 || count > rest->length - at)
            return false;
        for (length = 0; count > 0; count--)
            length = length << 8 | rest->bytes[at++];
    }
    if (length > rest->length - at)
        return false;
    *tag = rest->bytes[0];
    *value = (struct span){rest->bytes + at, length};
    *rest = (struct span){value->bytes + length, rest->length - at - length};
    return true;
}

/* A failure still ends in 90 00. It shows in the error object. */
static bool parse_objects(struct session_reply *reply, const struct pcsc_data *response)
{
    *reply = (struct session_reply){.answer.bytes = response->bytes};
    if (pcsc_status_word(response) != PCSC_SW_OK)
        return false;

    struct span rest = {response->bytes, response->length - PCSC_STATUS_SIZE};
    while (rest.length > 0) {
        struct span value;
        uint8_t tag = 0;

        if (!take_object(&rest, &tag, &value))
            return false;
        if (tag == OBJECT_ERROR)
            reply->failed |= value.length != 3 || load_be16(value.bytes + 1) != PCSC_SW_OK;
        else if (tag == OBJECT_RESPONSE_STATUS)
            reply->frame_error |= value.length > 0 && value.bytes[0] != 0;
        else if (tag == OBJECT_RESPONSE)
            reply->answer = value;
    }
    return true;
}

enum pcsc_outcome pcsc_parse_session(const struct pcsc_data *response)
{
    struct session_reply reply;

    if (lacks_function(response))
        return PCSC_NO_ROUTE;
    return parse_objects(&reply, response) && !reply.failed ? PCSC_ANSWERED : PCSC_REFUSED;
}

struct pcsc_data pcsc_wrap(enum pcsc_route route, const uint8_t *command, size_t length)
{
    enum {
        LC_OFFSET = 4,
        TIMER_OFFSET = 8
    };
    struct pcsc_data apdu = *PCSC_DATA(0xFF, 0xEF, 0x01, 0x00, 0);

    if (route == PCSC_ROUTE_PN532)
        apdu = *PCSC_DATA(0xFF, 0x00, 0x00, 0x00, 0, 0xD4, 0x42);
    if (route == PCSC_ROUTE_SESSION) {
        apdu = *PCSC_DATA(0xFF, 0xC2, 0x00, 0x01, 0, 0x5F, 0x46, 0x04, 0, 0, 0, 0,
                          OBJECT_TRANSCEIVE, (uint8_t)length);
        store_le32(apdu.bytes + TIMER_OFFSET, SESSION_TIMEOUT_US);
    }
    pcsc_append(&apdu, command, length);
    apdu.bytes[LC_OFFSET] = (uint8_t)(apdu.length - LC_OFFSET - 1);
    return apdu;
}

static size_t answer_length(const uint8_t *command, size_t length)
{
    static const struct {
        uint8_t code, length;
    } answers[] = {
        {TAG_GET_VERSION, 8},     {TAG_READ, 16},        {TAG_PWD_AUTH, 2},
        {TAG_READ_SIGNATURE, 32}, {TAG_READ_COUNTER, 3}, {TAG_3DES_AUTHENTICATE, 9},
        {TAG_3DES_CONTINUE, 9},
    };

    if (command[0] == TAG_FAST_READ && length == 3 && command[1] <= command[2])
        return (size_t)(command[2] - command[1] + 1) * NFCGW_PAGE_SIZE;
    for (size_t i = 0; i < COUNT_OF(answers); i++)
        if (answers[i].code == command[0])
            return answers[i].length;
    return ANY_LENGTH;
}

static enum pcsc_outcome take_answer(struct span found, size_t expected,
                                     struct nfcgw_answer *answer)
{
    /* One byte is an ACK or a NAK. */
    if (expected == ANY_LENGTH && found.length == 1 && (found.bytes[0] & NIBBLE) == ACK)
        return PCSC_ANSWERED;
    if (found.length < 2 || found.length > sizeof(answer->bytes) ||
        (expected != ANY_LENGTH && found.length != expected))
        return PCSC_REFUSED;
    answer->length = found.length;
    memcpy(answer->bytes, found.bytes, found.length);
    return PCSC_ANSWERED;
}

static enum pcsc_outcome unwrap_pn532(const struct pcsc_data *response, size_t expected,
                                      struct nfcgw_answer *answer)
{
    const struct pcsc_data *success = PCSC_DATA(0xD5, 0x43, 0x00);
    const size_t overhead = success->length + PCSC_STATUS_SIZE;

    if (!starts_with(response, success) || pcsc_status_word(response) != PCSC_SW_OK)
        return PCSC_REFUSED;
    return take_answer(
        (struct span){response->bytes + success->length, response->length - overhead}, expected,
        answer);
}

static enum pcsc_outcome unwrap_session(const struct pcsc_data *response, bool is_write,
                                        size_t expected, struct nfcgw_answer *answer)
{
    struct session_reply reply;

    if (!parse_objects(&reply, response))
        return PCSC_REFUSED;
    /* An ACK has no CRC, so a reader may flag it as damaged, or drop it. */
    if (is_write && reply.answer.length != 1)
        return PCSC_UNCLEAR;
    if (!is_write && (reply.failed || reply.frame_error))
        return PCSC_REFUSED;
    return take_answer(reply.answer, expected, answer);
}

/* The answer may or may not be followed by 90 00, which only its length tells. */
static enum pcsc_outcome unwrap_identiv(const struct pcsc_data *response, size_t expected,
                                        struct nfcgw_answer *answer)
{
    const uint16_t word = pcsc_status_word(response);
    const bool is_status = response->length == PCSC_STATUS_SIZE &&
                           (word == PCSC_SW_OK || response->bytes[0] >> 4 == 0x6);
    struct span found = {response->bytes, response->length};

    if (found.length != expected && is_status)
        return PCSC_REFUSED;
    if (found.length != expected && word == PCSC_SW_OK)
        found.length -= PCSC_STATUS_SIZE;

    const enum pcsc_outcome outcome = take_answer(found, expected, answer);
    /* A PACK can have any value, that of a status word too. */
    return is_status ? PCSC_UNCLEAR : outcome;
}

enum pcsc_outcome pcsc_unwrap(enum pcsc_route route, const uint8_t *command, size_t length,
                              const struct pcsc_data *response, struct nfcgw_answer *answer)
{
    const size_t expected = answer_length(command, length);

    answer->length = 0;
    if (command[0] == TAG_GET_VERSION && lacks_function(response))
        return PCSC_NO_ROUTE;
    if (route == PCSC_ROUTE_PN532)
        return unwrap_pn532(response, expected, answer);
    if (route == PCSC_ROUTE_SESSION)
        return unwrap_session(response, command[0] == TAG_WRITE_PAGE, expected, answer);
    return unwrap_identiv(response, expected, answer);
}
