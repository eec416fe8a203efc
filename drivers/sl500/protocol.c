#include "drivers/sl500/protocol.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "crc/crc.h"

enum {
    MARK = 0xAA,
    START = 0xBB,
    STUFFING = 0x00,

    /* Offsets in a body. */
    ID_AT = 2,
    OPCODE_AT = 4,
    REQUEST_DATA_AT = 6,
    STATUS_AT = 6,
    REPLY_DATA_AT = 7,

    /* The bytes that the length field counts besides the data. */
    REQUEST_OVERHEAD = 5,
    REPLY_OVERHEAD = 6,

    /* MIFARE Classic sectors. */
    FIRST_LARGE_BLOCK = 128,
    SMALL_SECTOR_BLOCKS = 4,
    LARGE_SECTOR_BLOCKS = 16,
};

static void put_stuffed(struct sl500_wire *wire, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        wire->bytes[wire->length++] = bytes[i];
        if (bytes[i] == MARK)
            wire->bytes[wire->length++] = STUFFING;
    }
}

static void put_preamble(struct sl500_wire *wire)
{
    wire->bytes[0] = MARK;
    wire->bytes[1] = START;
    wire->length = 2;
}

void sl500_encode(struct sl500_wire *wire, uint16_t id, const struct sl500_command *command)
{
    uint8_t head[REQUEST_DATA_AT];

    store_le16(head, (uint16_t)(command->length + REQUEST_OVERHEAD));
    store_be16(head + ID_AT, id);
    store_be16(head + OPCODE_AT, command->opcode);
    const uint8_t check = checksum_xor(head + ID_AT, sizeof(head) - ID_AT) ^
                          checksum_xor(command->data, command->length);

    put_preamble(wire);
    put_stuffed(wire, head, sizeof(head));
    put_stuffed(wire, command->data, command->length);
    put_stuffed(wire, &check, 1);
}

/*
 * The frame's length field, corrected for a YHY632: its reply to the Ultralight select states the
 * length for a 4-byte UID, but holds 7 bytes.
 */
static size_t corrected_length(const struct sl500_decoder *decoder)
{
    const size_t stated = load_le16(decoder->body);

    if (stated == REPLY_OVERHEAD + UID_SINGLE && decoder->length > STATUS_AT &&
        load_be16(decoder->body + OPCODE_AT) == SL500_ULTRALIGHT_SELECT)
        return REPLY_OVERHEAD + UID_DOUBLE;
    return stated;
}

static enum sl500_decoded abandon_frame(struct sl500_decoder *decoder)
{
    decoder->in_frame = false;
    return SL500_BAD_FRAME;
}

/*
 * Some compatible readers leave the opcode out of the XOR of a failure reply (which has no data).
 */
static bool has_short_checksum(const uint8_t *body, size_t length)
{
    return length == REPLY_OVERHEAD && body[STATUS_AT] != SL500_OK &&
           body[REPLY_DATA_AT] == (body[ID_AT] ^ body[ID_AT + 1] ^ body[STATUS_AT]);
}

/* A frame ends at its XOR byte. Do not wait for a 00 after an XOR of AA: firmware may omit it. */
static enum sl500_decoded decode_body_byte(struct sl500_decoder *decoder, uint8_t byte,
                                           struct sl500_reply *reply)
{
    decoder->body[decoder->length++] = byte;
    if (decoder->length < ID_AT)
        return SL500_NEED_MORE;

    const size_t length = corrected_length(decoder);
    if (length < REPLY_OVERHEAD || length > REPLY_OVERHEAD + SL500_DATA_MAX)
        return abandon_frame(decoder);
    if (decoder->length < ID_AT + length)
        return SL500_NEED_MORE;

    const bool full_checksum = checksum_xor(decoder->body + ID_AT, length) == 0;
    if (!full_checksum && !has_short_checksum(decoder->body, length))
        return abandon_frame(decoder);

    decoder->in_frame = false;
    reply->id = load_be16(decoder->body + ID_AT);
    reply->opcode = load_be16(decoder->body + OPCODE_AT);
    reply->status = decoder->body[STATUS_AT];
    reply->short_checksum = !full_checksum;
    reply->length = length - REPLY_OVERHEAD;
    memcpy(reply->data, decoder->body + REPLY_DATA_AT, reply->length);
    return SL500_REPLY;
}

enum sl500_decoded sl500_decode(struct sl500_decoder *decoder, uint8_t byte,
                                struct sl500_reply *reply)
{
    const bool after_mark = decoder->after_mark;

    decoder->after_mark = byte == MARK;
    if (after_mark && byte == START) {
        decoder->in_frame = true;
        decoder->length = 0;
        put_preamble(&decoder->wire);
        return SL500_NEED_MORE;
    }
    if (!decoder->in_frame)
        return SL500_NEED_MORE;
    decoder->wire.bytes[decoder->wire.length++] = byte;
    if (after_mark)
        return byte == STUFFING ? SL500_NEED_MORE : abandon_frame(decoder);
    return decode_body_byte(decoder, byte, reply);
}

static unsigned sector_blocks(uint8_t block)
{
    return block < FIRST_LARGE_BLOCK ? SMALL_SECTOR_BLOCKS : LARGE_SECTOR_BLOCKS;
}

uint8_t sl500_sector_start(uint8_t block)
{
    return (uint8_t)(block - block % sector_blocks(block));
}

bool sl500_is_trailer(uint8_t block)
{
    return (block + 1U) % sector_blocks(block) == 0;
}

bool sl500_baud_code(uint32_t baud, uint8_t *code)
{
    static const uint32_t by_code[] = {4800, 9600, 14400, 19200, 28800, 38400, 57600, 115200};

    for (size_t i = 0; i < COUNT_OF(by_code); i++) {
        if (by_code[i] == baud) {
            *code = (uint8_t)i;
            return true;
        }
    }
    return false;
}

const char *sl500_opcode_name(uint16_t opcode)
{
    static const struct {
        uint16_t opcode;
        const char *name;
    } names[] = {
        {SL500_SET_BAUD, "set baud"},
        {SL500_SET_ID, "set id"},
        {SL500_GET_ID, "get id"},
        {SL500_GET_MODEL, "get model"},
        {SL500_BEEP, "beep"},
        {SL500_LIGHT, "light"},
        {SL500_SET_MODE, "set mode"},
        {SL500_ANTENNA, "antenna"},
        {SL500_REQUEST, "request"},
        {SL500_ANTICOLLISION, "anticollision"},
        {SL500_SELECT, "select"},
        {SL500_HALT, "halt"},
        {SL500_CLASSIC_KEY, "Classic authenticate"},
        {SL500_READ, "read"},
        {SL500_CLASSIC_WRITE, "Classic write"},
        {SL500_ULTRALIGHT_SELECT, "Ultralight select"},
        {SL500_ULTRALIGHT_WRITE, "Ultralight write"},
        {SL500_PASS_THROUGH, "pass-through"},
        {SL060_GET_VERSION, "NTAG version"},
        {SL060_READ, "NTAG read"},
        {SL060_FAST_READ, "NTAG fast read"},
        {SL060_READ_COUNTER, "NTAG counter"},
        {SL060_PASSWORD, "NTAG password"},
        {SL060_READ_SIGNATURE, "NTAG signature"},
    };

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i].opcode == opcode)
            return names[i].name;
    return "unknown command";
}

const char *sl500_status_name(uint8_t status)
{
    static const char *const names[] = {
        [SL500_OK] = "ok",
        [SL500_FAILED] = "failed",
        [SL500_UNSUPPORTED] = "not supported",
        [SL500_BAD_PARAMETER] = "bad parameter",
        [SL500_NO_CARD] = "no card",
        [SL500_RADIO_FAULT] = "radio chip fault",
        [SL500_NOTHING_FOUND] = "no card found",
        [SL500_RESET_FAILED] = "card reset failed",
        [SL500_KEY_REFUSED] = "authentication failed",
        [SL500_READ_FAILED] = "read failed",
        [SL500_WRITE_FAILED] = "write failed",
        [SL500_BAD_READ_ADDRESS] = "bad read address",
        [SL500_BAD_WRITE_ADDRESS] = "bad write address",
    };

    if (status >= COUNT_OF(names) || names[status] == NULL)
        return "unknown status";
    return names[status];
}
