/*
 * The toy pad's frames, the wrappers of the Xbox pads, and its cipher. No I/O.
 *
 *   command  55 LEN CODE ID payload SUM
 *   reply    55 LEN ID payload SUM
 *   event    56 0B pad type index gone UID[7] SUM
 *
 * LEN counts the bytes between itself and SUM. Zeros fill the frame up to 32 bytes.
 */
#ifndef DRIVERS_TOYPAD_PROTOCOL_H
#define DRIVERS_TOYPAD_PROTOCOL_H

#include "drivers/toypad/toypad.h"

enum {
    TOYPAD_FRAME_SIZE = 32,
    TOYPAD_PAYLOAD_MAX = 28,
    TOYPAD_PACKET_MAX = 64,
    TOYPAD_ENCRYPTED_SIZE = 8,
};

enum toypad_code {
    TOYPAD_WAKE = 0xB0,
    TOYPAD_SEED = 0xB1,
    TOYPAD_CHALLENGE = 0xB3,
    TOYPAD_COLOR = 0xC0,
    TOYPAD_GET_COLOR = 0xC1,
    TOYPAD_FADE = 0xC2,
    TOYPAD_FLASH = 0xC3,
    TOYPAD_FADE_RANDOM = 0xC4,
    TOYPAD_FADE_EACH = 0xC6,
    TOYPAD_FLASH_EACH = 0xC7,
    TOYPAD_COLOR_EACH = 0xC8,
    TOYPAD_LIST = 0xD0,
    TOYPAD_READ = 0xD2,
    TOYPAD_WRITE = 0xD3,
    TOYPAD_MODEL = 0xD4,
    TOYPAD_PASSWORD_MODE = 0xE1,
    TOYPAD_NFC = 0xE5,
};

/* The first byte of the reply to a command that reaches a tag. */
enum toypad_status {
    TOYPAD_STATUS_OK = 0x00,
    TOYPAD_STATUS_NO_TAG = 0xF0,
    TOYPAD_STATUS_FAILED = 0xF2, /* wrong password, bad page, or the tag is leaving */
    TOYPAD_STATUS_WRITE_REFUSED = 0xF4,
};

struct toypad_command {
    enum toypad_code code;
    size_t length; /* the longest command has 21 bytes, which fit every wrapper */
    uint8_t payload[TOYPAD_PAYLOAD_MAX];
};

/* One USB transfer. */
struct toypad_packet {
    size_t length;
    uint8_t bytes[TOYPAD_PACKET_MAX];
};

struct toypad_reply {
    uint8_t id;
    size_t length;
    uint8_t payload[TOYPAD_PAYLOAD_MAX];
};

struct toypad_event {
    struct nfcgw_tag tag;
    bool gone;
};

struct toypad_message {
    struct toypad_packet packet; /* the raw bytes */
    bool is_event;
    struct toypad_event event;
    struct toypad_reply reply;
};

/* Finds messages in a byte stream that may be split anywhere, and may hold noise. */
struct toypad_decoder {
    enum toypad_variant variant;
    unsigned damaged; /* how many frames had a wrong checksum or impossible contents */
    size_t length;
    uint8_t bytes[2 * TOYPAD_PACKET_MAX];
};

const char *toypad_pad_name(enum nfcgw_pad pad);
const char *toypad_code_name(enum toypad_code code);

/* Only the Xbox One pad uses `sequence`, which is 1-255. */
struct toypad_packet toypad_encode(enum toypad_variant variant, uint8_t sequence, uint8_t id,
                                   const struct toypad_command *command);
/* The GIP "authentication complete" packet. An Xbox One pad may not reply until it gets this. */
struct toypad_packet toypad_encode_accepted(uint8_t sequence);

/* Takes up to TOYPAD_PACKET_MAX bytes, once toypad_decoder_next has returned false. */
void toypad_decoder_add(struct toypad_decoder *decoder, const uint8_t *bytes, size_t length);
bool toypad_decoder_next(struct toypad_decoder *decoder, struct toypad_message *message);
/* Parses the reply to TOYPAD_LIST, which has no UIDs. False when it is malformed. */
bool toypad_parse_list(const struct toypad_reply *reply, struct nfcgw_tags *tags);

/* The payload of seed, challenge and model: two words, TEA-encrypted with the pad's fixed key. */
struct toypad_words {
    uint32_t first, second;
};

struct toypad_command toypad_encrypt(enum toypad_code code, struct toypad_words words);
struct toypad_words toypad_decrypt(const uint8_t encrypted[TOYPAD_ENCRYPTED_SIZE]);

#endif
