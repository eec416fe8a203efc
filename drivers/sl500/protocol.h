/*
 * The frames of the StrongLink SL500 and compatible readers. No I/O.
 *
 *   request  AA BB | length (2, low byte first) | id (2) | opcode (2) |        data | XOR
 *   reply    AA BB | length                     | id     | opcode     | status data | XOR
 *
 * The length counts from the id through the XOR, which covers the id through the data. After the
 * preamble every AA is followed by a 00 that neither of them includes.
 */
#ifndef DRIVERS_SL500_PROTOCOL_H
#define DRIVERS_SL500_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SL500_DATA_MAX = 256,
    SL500_BODY_MAX = SL500_DATA_MAX + 8, /* the length through the XOR, without stuffing */
    SL500_WIRE_MAX = 2 + 2 * SL500_BODY_MAX,

    SL500_ID_ANY = 0x0000,
    SL500_ID_EHUOYAN = 0xFFFF, /* some of Ehuoyan's readers ignore SL500_ID_ANY */

    SL500_REQUEST_ALL = 0x52, /* WUPA, which also wakes halted cards */
    SL500_LIGHT_RED = 1 << 0,
    SL500_LIGHT_GREEN = 1 << 1,
    SL500_BEEP_UNIT_MS = 10,
};

#define SL500_RATES_TEXT "4800, 9600, 14400, 19200, 28800, 38400, 57600 or 115200"

enum sl500_mode {
    SL500_MODE_ISO14443A = 'A',
    SL500_MODE_ISO14443B = 'B',
    SL500_MODE_AT88RF020 = 'r',
    SL500_MODE_ISO15693 = '1',
};

/* In wire order, first byte high. The vendor's DLL numbers them the other way round. */
enum sl500_opcode {
    SL500_SET_BAUD = 0x0101,
    SL500_SET_ID = 0x0201,
    SL500_GET_ID = 0x0301,
    SL500_GET_MODEL = 0x0401,
    SL500_BEEP = 0x0601,
    SL500_LIGHT = 0x0701,
    SL500_SET_MODE = 0x0801,
    SL500_ANTENNA = 0x0C01,

    SL500_REQUEST = 0x0102,
    SL500_ANTICOLLISION = 0x0202,
    SL500_SELECT = 0x0302,
    SL500_HALT = 0x0402,
    SL500_CLASSIC_KEY = 0x0702,
    SL500_READ = 0x0802,
    SL500_CLASSIC_WRITE = 0x0902,
    SL500_ULTRALIGHT_SELECT = 0x1202,
    SL500_ULTRALIGHT_WRITE = 0x1302,

    SL500_PASS_THROUGH = 0x0106,

    SL060_GET_VERSION = 0x5002,
    SL060_READ = 0x5102,
    SL060_FAST_READ = 0x5202,
    SL060_READ_COUNTER = 0x5302,
    SL060_PASSWORD = 0x5402,
    SL060_READ_SIGNATURE = 0x5502,
};

/* Only 00, 14 and 16 were captured from an SL500. The rest are from compatible readers. */
enum sl500_status {
    SL500_OK = 0x00,
    SL500_FAILED = 0x0A,
    SL500_UNSUPPORTED = 0x0B,
    SL500_BAD_PARAMETER = 0x0C,
    SL500_NO_CARD = 0x0D,
    SL500_RADIO_FAULT = 0x0E,
    SL500_NOTHING_FOUND = 0x14,
    SL500_RESET_FAILED = 0x15,
    SL500_KEY_REFUSED = 0x16,
    SL500_READ_FAILED = 0x17,
    SL500_WRITE_FAILED = 0x18,
    SL500_BAD_READ_ADDRESS = 0x19,
    SL500_BAD_WRITE_ADDRESS = 0x1A,
};

struct sl500_command {
    uint16_t opcode;
    const uint8_t *data;
    size_t length; /* at most SL500_DATA_MAX */
};

struct sl500_reply {
    uint16_t id; /* the reader's own, not an echo */
    uint16_t opcode;
    uint8_t status;
    bool short_checksum; /* a failure whose XOR leaves out the opcode */
    size_t length;
    uint8_t data[SL500_DATA_MAX];
};

struct sl500_wire {
    size_t length;
    uint8_t bytes[SL500_WIRE_MAX];
};

/* Starts zeroed. */
struct sl500_decoder {
    bool in_frame;
    bool after_mark; /* the last byte was AA: BB next starts a frame, 00 is stuffing */
    size_t length;
    uint8_t body[SL500_BODY_MAX];
    struct sl500_wire wire; /* the raw frame, valid until the next one starts */
};

enum sl500_decoded {
    SL500_NEED_MORE,
    SL500_REPLY,
    SL500_BAD_FRAME,
};

void sl500_encode(struct sl500_wire *wire, uint16_t id, const struct sl500_command *command);
/* Takes the next byte from the reader, and sets `reply` when that completes one. */
enum sl500_decoded sl500_decode(struct sl500_decoder *decoder, uint8_t byte,
                                struct sl500_reply *reply);

/* The first block of the Classic sector that holds `block`. */
uint8_t sl500_sector_start(uint8_t block);
/* Whether a Classic block holds the keys of its sector. */
bool sl500_is_trailer(uint8_t block);

/* The argument of SL500_SET_BAUD for a rate. False when the readers do not support the rate. */
bool sl500_baud_code(uint32_t baud, uint8_t *code);
const char *sl500_opcode_name(uint16_t opcode);
const char *sl500_status_name(uint8_t status);

#endif
