/* Fuzz targets for the toy pad's codec and driver. */
#include <string.h>

#include "drivers/toypad/protocol.h"
#include "tests/fuzz/driver.h"

enum {
    REPLY_MAGIC = 0x55,
    GIP_FRAME = 0x21,

    /* Offsets in a frame. */
    LENGTH_AT = 1,
    REPLY_ID_AT = 2,
    PAYLOAD_AT = 3,
    COMMAND_ID_AT = 3,
};

static const struct {
    size_t header, packet;
} shapes[TOYPAD_VARIANTS] = {
    [TOYPAD_STANDARD] = {0, TOYPAD_FRAME_SIZE},
    [TOYPAD_XBOX_360] = {2, TOYPAD_FRAME_SIZE},
    [TOYPAD_XBOX_ONE] = {4, 4 + TOYPAD_FRAME_SIZE},
};

/* Where the checksum is, and what it should be. */
static size_t sum_at(const uint8_t *frame)
{
    return LENGTH_AT + 1U + frame[LENGTH_AT];
}

static uint8_t sum_of(const uint8_t *frame)
{
    unsigned sum = 0;

    for (size_t i = 0; i < sum_at(frame); i++)
        sum += frame[i];
    return (uint8_t)sum;
}

static void check_tag(const struct nfcgw_tag *tag)
{
    REQUIRE(tag->slot < TOYPAD_SLOTS && pad_name(tag->pad) != NULL, "a tag is off the pad");
}

static void check_message(enum toypad_variant variant, const struct toypad_message *message)
{
    const uint8_t *frame = message->packet.bytes + shapes[variant].header;
    const struct toypad_reply *reply = &message->reply;
    struct nfcgw_tags tags;

    REQUIRE(shapes[variant].header + sum_at(frame) < message->packet.length &&
                frame[sum_at(frame)] == sum_of(frame),
            "a damaged frame was accepted");
    if (message->is_event) {
        check_tag(&message->event.tag);
        return;
    }
    REQUIRE(reply->length <= TOYPAD_PAYLOAD_MAX && PAYLOAD_AT + reply->length == sum_at(frame) &&
                reply->id == frame[REPLY_ID_AT] &&
                memcmp(reply->payload, frame + PAYLOAD_AT, reply->length) == 0,
            "the reply is not what its frame holds");
    if (toypad_parse_list(reply, &tags))
        for (size_t i = 0; i < tags.count; i++)
            check_tag(&tags.tag[i]);
}

static void decode(const uint8_t *bytes, size_t length, size_t piece, struct chunk *frames)
{
    for (enum toypad_variant variant = 0; variant < TOYPAD_VARIANTS; variant++) {
        struct toypad_decoder decoder = {.variant = variant};
        struct toypad_message message;

        for (size_t at = 0; at < length; at += piece) {
            toypad_decoder_add(&decoder, bytes + at, MIN(piece, length - at));
            while (toypad_decoder_next(&decoder, &message)) {
                check_message(variant, &message);
                chunk_add(frames, message.packet.bytes, message.packet.length);
            }
        }
    }
}

void fuzz_toypad_wire(const uint8_t *bytes, size_t length)
{
    require_same_under_split(decode, TOYPAD_PACKET_MAX, bytes, length);
}

static void repair_frame(struct script *script, const uint8_t *bytes, size_t length)
{
    const size_t header = shapes[script->link.variant].header;
    const size_t size = shapes[script->link.variant].packet;
    size_t at = 0;

    /* An Xbox One pad also sends packets that hold no frame. */
    while (script->link.variant == TOYPAD_XBOX_ONE && at < length && bytes[at] != GIP_FRAME)
        at++;
    chunk_add(&script->reply, bytes, at);
    for (; at < length; at += size) {
        uint8_t packet[TOYPAD_PACKET_MAX] = {0};
        uint8_t *frame = packet + header;

        memcpy(packet, bytes + at, MIN(size, length - at));
        if (frame[0] == REPLY_MAGIC && script->request.length == size)
            frame[REPLY_ID_AT] = script->request.bytes[header + COMMAND_ID_AT];
        if (header + sum_at(frame) < size)
            frame[sum_at(frame)] = sum_of(frame);
        chunk_add(&script->reply, packet, size);
    }
}

static void own_commands(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct nfcgw_color color;
    struct nfcgw_tags tags;
    uint32_t number = 0;

    if (succeeded(toypad_list(device, call, &tags), call->error) && tags.count > 0)
        succeeded(toypad_character(device, call, &tags.tag[0], 0, &number), call->error);
    succeeded(toypad_get_color(device, call, NFCGW_PAD_LEFT, &color), call->error);
    succeeded(toypad_challenge(device, call, 0, &number), call->error);
}

void fuzz_toypad_driver(const uint8_t *bytes, size_t length)
{
    fuzz_driver(&(struct driver_target){"toypad", TOYPAD_VARIANTS, repair_frame, own_commands},
                bytes, length);
}
