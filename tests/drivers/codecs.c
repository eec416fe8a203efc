/*
 * Random frames, with noise between them, come out of each decoder as they went in, however the
 * stream is split. The noise never starts a frame: that could pass an 8-bit checksum by chance.
 */
#include <string.h>

#include "drivers/cvend/protocol.h"
#include "drivers/sl500/protocol.h"
#include "drivers/toypad/protocol.h"
#include "tests/support/rng.h"
#include "tests/support/test.h"

SUITE(codecs);

enum {
    STREAMS = 2000,
    FRAMES = 8,
    NOISE_MAX = 12,
    CONTENT_MAX = 600,
    TOYPAD_REPLY_MAX = 25,
};

/* The fields of a frame, in order. */
struct content {
    size_t length;
    uint8_t bytes[CONTENT_MAX];
};

struct stream {
    struct rng rng;
    struct content sent[FRAMES];
    size_t received;
    size_t length, taken;
    uint8_t bytes[FRAMES * (IPP_FRAME_MAX + NOISE_MAX)];
};

/* A random byte, biased towards those with a special meaning in one of the protocols. */
static uint8_t tricky_byte(struct rng *rng)
{
    static const uint8_t special[] = {0x00, 0x0B, 0x16, 0x20, 0x21, 0x55, 0x56, 0xAA, 0xBB, 0xBC};

    return rng_one_in(rng, 2) ? special[rng_below(rng, sizeof(special))] : rng_byte(rng);
}

static const struct content *draw_content(struct stream *stream, size_t index, size_t head,
                                          size_t data_max)
{
    struct content *content = &stream->sent[index];

    content->length = head + rng_below(&stream->rng, data_max + 1);
    for (size_t i = 0; i < content->length; i++)
        content->bytes[i] = tricky_byte(&stream->rng);
    return content;
}

/* Appends noise that has none of the bytes in `starts`, and then the frame. */
static void put_frame(struct stream *stream, const uint8_t *frame, size_t size, const char *starts)
{
    for (unsigned count = rng_below(&stream->rng, NOISE_MAX); count > 0; count--) {
        const uint8_t noise = tricky_byte(&stream->rng);

        if (noise == 0 || strchr(starts, noise) == NULL)
            stream->bytes[stream->length++] = noise;
    }
    memcpy(stream->bytes + stream->length, frame, size);
    stream->length += size;
}

/* The next piece of the stream. NULL at its end, when every frame must have been decoded. */
static const uint8_t *next_piece(struct stream *stream, size_t most, size_t *size)
{
    const uint8_t *piece = stream->bytes + stream->taken;
    const size_t drawn = 1 + rng_below(&stream->rng, rng_one_in(&stream->rng, 2) ? 1 : most);

    *size = MIN(drawn, stream->length - stream->taken);
    stream->taken += *size;
    CHECK(*size > 0 || stream->received == FRAMES);
    return *size > 0 ? piece : NULL;
}

static void expect(struct stream *stream, const uint8_t *head, size_t head_size,
                   const uint8_t *data, size_t length)
{
    CHECK(stream->received < FRAMES);

    const struct content *sent = &stream->sent[stream->received++];
    CHECK_EQ(head_size + length, sent->length);
    CHECK(memcmp(head, sent->bytes, head_size) == 0);
    CHECK(memcmp(data, sent->bytes + head_size, length) == 0);
}

static void on_every_stream(void (*round_trip)(struct stream *stream))
{
    for (unsigned seed = 1; seed <= STREAMS; seed++) {
        check_context("seed %u", seed);
        round_trip(&(struct stream){.rng = {seed}});
    }
}

static void through_cvend(struct stream *stream)
{
    struct ipp_parser parser = {0};
    struct ipp_frame frame;
    size_t size = 0;

    for (size_t i = 0; i < FRAMES; i++) {
        const struct content *content = draw_content(stream, i, 3, CONTENT_MAX - 3);
        const uint8_t *bytes = content->bytes;
        const struct ipp_message message = {bytes[0], bytes[1], bytes[2], bytes + 3,
                                            content->length - 3};
        uint8_t wire[IPP_FRAME_MAX];

        put_frame(stream, wire, ipp_encode(wire, &message), "\xBC");
    }
    for (const uint8_t *piece; (piece = next_piece(stream, IPP_FEED_MAX, &size)) != NULL;) {
        ipp_parser_feed(&parser, piece, size);
        while (ipp_parser_next(&parser, &frame) == IPP_GOOD) {
            const struct ipp_message *got = &frame.message;

            expect(stream, (const uint8_t[]){got->seq, got->reply_to, got->type}, 3, got->body,
                   got->length);
        }
    }
    CHECK(!ipp_parser_has_partial_frame(&parser));
}

Test(codecs, cvend)
{
    on_every_stream(through_cvend);
}

/* A reply is a request whose data starts with the status. The decoder takes single bytes. */
static void through_sl500(struct stream *stream)
{
    struct sl500_decoder decoder = {0};
    struct sl500_reply reply;
    size_t size = 0;

    for (size_t i = 0; i < FRAMES; i++) {
        const struct content *content = draw_content(stream, i, 5, SL500_DATA_MAX - 1);
        const struct sl500_command command = {load_be16(content->bytes + 2), content->bytes + 4,
                                              content->length - 4};
        struct sl500_wire wire;

        sl500_encode(&wire, load_be16(content->bytes), &command);
        put_frame(stream, wire.bytes, wire.length, "\xBB");
    }
    for (const uint8_t *byte; (byte = next_piece(stream, 1, &size)) != NULL;) {
        const enum sl500_decoded decoded = sl500_decode(&decoder, *byte, &reply);
        uint8_t head[5];

        CHECK(decoded != SL500_BAD_FRAME);
        if (decoded != SL500_REPLY)
            continue;
        store_be16(head, reply.id);
        store_be16(head + 2, reply.opcode);
        head[4] = reply.status;
        expect(stream, head, sizeof(head), reply.data, reply.length);
    }
}

Test(codecs, sl500)
{
    on_every_stream(through_sl500);
}

/* A command reads as a reply whose id is the code, and whose payload starts with the id. */
static void through_toypad(struct stream *stream)
{
    static const char *const starts[TOYPAD_VARIANTS] = {"\x55\x56", "\x0B", "\x21"};
    struct toypad_decoder decoder = {.variant = rng_below(&stream->rng, TOYPAD_VARIANTS)};
    struct toypad_message message;
    size_t size = 0;

    for (size_t i = 0; i < FRAMES; i++) {
        const struct content *content = draw_content(stream, i, 2, TOYPAD_REPLY_MAX);
        struct toypad_command command = {content->bytes[0], content->length - 2, {0}};

        memcpy(command.payload, content->bytes + 2, command.length);
        const struct toypad_packet packet =
            toypad_encode(decoder.variant, tricky_byte(&stream->rng), content->bytes[1], &command);
        put_frame(stream, packet.bytes, packet.length, starts[decoder.variant]);
    }
    for (const uint8_t *piece; (piece = next_piece(stream, TOYPAD_PACKET_MAX, &size)) != NULL;) {
        toypad_decoder_add(&decoder, piece, size);
        while (toypad_decoder_next(&decoder, &message))
            expect(stream, &message.reply.id, 1, message.reply.payload, message.reply.length);
    }
    CHECK_EQ(decoder.damaged, 0);
}

Test(codecs, toypad_in_every_wrapper)
{
    on_every_stream(through_toypad);
}
