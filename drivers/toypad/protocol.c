#include "drivers/toypad/protocol.h"

#include <string.h>

#include "base/bytes.h"
#include "base/uid.h"
#include "crc/crc.h"
#include "crc/tea.h"

enum {
    MESSAGE_MAGIC = 0x55,
    EVENT_MAGIC = 0x56,
    HEAD_SIZE = 2, /* the magic byte and LEN */
    EVENT_LENGTH = 11,

    XBOX_360_FIRST = 0x0B,
    XBOX_360_SECOND = 0x16,

    /* The Xbox One's Game Input Protocol: type, flags, sequence, length. */
    GIP_AUTHENTICATE = 0x06,
    GIP_FRAME = 0x21,
    GIP_SYSTEM_FLAG = 0x20,
};

static const struct wrapping {
    size_t header, packet;
} wrappings[TOYPAD_VARIANTS] = {
    [TOYPAD_STANDARD] = {0, TOYPAD_FRAME_SIZE},
    [TOYPAD_XBOX_360] = {2, TOYPAD_FRAME_SIZE}, /* the frame loses its last two bytes */
    [TOYPAD_XBOX_ONE] = {4, 4 + TOYPAD_FRAME_SIZE},
};

static const uint8_t cipher_key[TEA_KEY_SIZE] = {0x55, 0xFE, 0xF6, 0xB0, 0x62, 0xBF, 0x0B, 0x41,
                                                 0xC9, 0xB3, 0x7C, 0xB4, 0x97, 0x3E, 0x29, 0x7B};

const char *toypad_variant_name(enum toypad_variant variant)
{
    static const char *const names[TOYPAD_VARIANTS] = {"standard", "xbox360", "xboxone"};

    return names[variant];
}

const char *toypad_pad_name(enum nfcgw_pad pad)
{
    static const char *const names[1 + TOYPAD_PADS] = {"any", "center", "left", "right"};

    return names[pad];
}

const char *toypad_code_name(enum toypad_code code)
{
    static const char *const names[UINT8_MAX + 1] = {
        [TOYPAD_WAKE] = "wake",
        [TOYPAD_SEED] = "seed",
        [TOYPAD_CHALLENGE] = "challenge",
        [TOYPAD_COLOR] = "colour",
        [TOYPAD_GET_COLOR] = "get colour",
        [TOYPAD_FADE] = "fade",
        [TOYPAD_FLASH] = "flash",
        [TOYPAD_FADE_RANDOM] = "random fade",
        [TOYPAD_FADE_EACH] = "fade each",
        [TOYPAD_FLASH_EACH] = "flash each",
        [TOYPAD_COLOR_EACH] = "colour each",
        [TOYPAD_LIST] = "list",
        [TOYPAD_READ] = "read",
        [TOYPAD_WRITE] = "write",
        [TOYPAD_MODEL] = "model",
        [TOYPAD_PASSWORD_MODE] = "password mode",
        [TOYPAD_NFC] = "NFC",
    };

    return names[code] != NULL ? names[code] : "unknown";
}

static uint8_t checksum(const uint8_t *frame)
{
    return checksum_sum(frame, HEAD_SIZE + (size_t)frame[1]);
}

struct toypad_packet toypad_encode(enum toypad_variant variant, uint8_t sequence, uint8_t id,
                                   const struct toypad_command *command)
{
    const uint8_t headers[TOYPAD_VARIANTS][4] = {
        [TOYPAD_XBOX_360] = {XBOX_360_FIRST, XBOX_360_SECOND},
        [TOYPAD_XBOX_ONE] = {GIP_FRAME, 0, sequence, TOYPAD_FRAME_SIZE},
    };
    const uint8_t head[] = {MESSAGE_MAGIC, (uint8_t)(2 + command->length), (uint8_t)command->code,
                            id};
    struct toypad_packet packet = {.length = wrappings[variant].packet};

    uint8_t *frame = mempcpy(packet.bytes, headers[variant], wrappings[variant].header);
    uint8_t *payload = mempcpy(frame, head, sizeof(head));
    memcpy(payload, command->payload, command->length);
    payload[command->length] = checksum(frame);
    return packet;
}

struct toypad_packet toypad_encode_accepted(uint8_t sequence)
{
    return (struct toypad_packet){6, {GIP_AUTHENTICATE, GIP_SYSTEM_FLAG, sequence, 2, 0x01, 0x00}};
}

/* The type byte seems to be the SAK: 00 for an NTAG, and 08 for the 4-byte cards captured. */
static bool describe_tag(struct nfcgw_tag *tag, uint8_t pad, uint8_t index, uint8_t type)
{
    if (pad < NFCGW_PAD_CENTER || pad > NFCGW_PAD_RIGHT || index >= TOYPAD_SLOTS)
        return false;
    *tag = (struct nfcgw_tag){
        .family = type == 0 ? NFCGW_FAMILY_ULTRALIGHT : nfcgw_family_of(0, type),
        .pad = (enum nfcgw_pad)pad,
        .sak = type,
        .slot = index,
    };
    return true;
}

static bool parse_event(const uint8_t *body, size_t length, struct toypad_event *event)
{
    const uint8_t *uid = body + 4;
    struct nfcgw_tag *tag = &event->tag;

    if (length != EVENT_LENGTH || !describe_tag(tag, body[0], body[2], body[1]))
        return false;
    const bool padded = tag->sak != 0 && all_zero(uid + UID_SINGLE, UID_DOUBLE - UID_SINGLE);

    event->gone = body[3] != 0;
    tag->uid.length = padded ? UID_SINGLE : UID_DOUBLE;
    memcpy(tag->uid.bytes, uid, tag->uid.length);
    return true;
}

static bool parse_frame(const uint8_t *frame, size_t room, struct toypad_message *message)
{
    const size_t length = frame[1];
    const uint8_t *body = frame + HEAD_SIZE;

    if (length == 0 || HEAD_SIZE + length >= room || body[length] != checksum(frame))
        return false;
    *message = (struct toypad_message){.is_event = frame[0] == EVENT_MAGIC};
    if (message->is_event)
        return parse_event(body, length, &message->event);
    message->reply.id = body[0];
    message->reply.length = length - 1;
    memcpy(message->reply.payload, body + 1, length - 1);
    return true;
}

/* The Xbox pads also send packets that hold no frame. */
static bool starts_frame(enum toypad_variant variant, const uint8_t *packet)
{
    const uint8_t magic = packet[wrappings[variant].header];

    if (variant == TOYPAD_XBOX_360 && (packet[0] != XBOX_360_FIRST || packet[1] != XBOX_360_SECOND))
        return false;
    if (variant == TOYPAD_XBOX_ONE && (packet[0] != GIP_FRAME || packet[3] != TOYPAD_FRAME_SIZE))
        return false;
    return magic == MESSAGE_MAGIC || magic == EVENT_MAGIC;
}

void toypad_decoder_add(struct toypad_decoder *decoder, const uint8_t *bytes, size_t length)
{
    length = MIN(length, sizeof(decoder->bytes) - decoder->length);
    memcpy(decoder->bytes + decoder->length, bytes, length);
    decoder->length += length;
}

static void consume(struct toypad_decoder *decoder, size_t count)
{
    decoder->length -= count;
    memmove(decoder->bytes, decoder->bytes + count, decoder->length);
}

bool toypad_decoder_next(struct toypad_decoder *decoder, struct toypad_message *message)
{
    const struct wrapping wrapping = wrappings[decoder->variant];

    for (; decoder->length >= wrapping.packet; consume(decoder, 1)) {
        if (!starts_frame(decoder->variant, decoder->bytes))
            continue;
        if (parse_frame(decoder->bytes + wrapping.header, wrapping.packet - wrapping.header,
                        message)) {
            message->packet.length = wrapping.packet;
            memcpy(message->packet.bytes, decoder->bytes, wrapping.packet);
            consume(decoder, wrapping.packet);
            return true;
        }
        decoder->damaged++;
    }
    return false;
}

bool toypad_parse_list(const struct toypad_reply *reply, struct nfcgw_tags *tags)
{
    tags->count = reply->length / 2;
    for (size_t i = 0; i < tags->count; i++) {
        const uint8_t *entry = reply->payload + 2 * i;

        if (!describe_tag(&tags->tag[i], entry[0] >> 4, entry[0] & 0x0F, entry[1]))
            return false;
    }
    return reply->length % 2 == 0;
}

struct toypad_command toypad_encrypt(enum toypad_code code, struct toypad_words words)
{
    struct toypad_command command = {.code = code, .length = TOYPAD_ENCRYPTED_SIZE};

    store_le32(command.payload, words.first);
    store_le32(command.payload + sizeof(words.first), words.second);
    tea_encrypt(command.payload, cipher_key);
    return command;
}

struct toypad_words toypad_decrypt(const uint8_t encrypted[TOYPAD_ENCRYPTED_SIZE])
{
    uint8_t plain[TOYPAD_ENCRYPTED_SIZE];

    memcpy(plain, encrypted, sizeof(plain));
    tea_decrypt(plain, cipher_key);
    return (struct toypad_words){load_le32(plain), load_le32(plain + sizeof(uint32_t))};
}
