#include "drivers/cvend/protocol.h"

#include <assert.h>
#include <string.h>

#include "base/bytes.h"
#include "crc/crc.h"

enum {
    START_BYTE = 0xBC,
    TYPE_HAS_TRAILER = 0x80,

    SEQ_AT = 1,
    REPLY_TO_AT = 2,
    TYPE_AT = 3,
    LENGTH_AT = 4,
    HEADER_CRC_AT = 6,
};

static bool has_trailer(const struct ipp_message *message)
{
    return (message->type & TYPE_HAS_TRAILER) != 0;
}

static size_t frame_size(const struct ipp_message *message)
{
    return IPP_HEADER_SIZE + message->length + (has_trailer(message) ? IPP_TRAILER_SIZE : 0);
}

uint8_t ipp_next_seq(uint8_t seq)
{
    return (uint8_t)(seq % UINT8_MAX + 1);
}

size_t ipp_encode(uint8_t *out, const struct ipp_message *message)
{
    uint8_t *body = out + IPP_HEADER_SIZE;

    assert(message->length <= IPP_FILE_BODY_MAX);
    out[0] = START_BYTE;
    out[SEQ_AT] = message->seq;
    out[REPLY_TO_AT] = message->reply_to;
    out[TYPE_AT] = message->type;
    store_be16(out + LENGTH_AT, (uint16_t)message->length);
    out[HEADER_CRC_AT] = crc8_maxim(out, HEADER_CRC_AT);
    if (message->length > 0)
        memcpy(body, message->body, message->length);
    if (has_trailer(message))
        store_le32(body + message->length, crc32_jam(body, message->length));
    return frame_size(message);
}

void ipp_parser_feed(struct ipp_parser *parser, const uint8_t *bytes, size_t length)
{
    const size_t kept = parser->end - parser->start;

    assert(length <= sizeof(parser->bytes) - kept);
    memmove(parser->bytes, parser->bytes + parser->start, kept);
    memcpy(parser->bytes + kept, bytes, length);
    parser->start = 0;
    parser->end = kept + length;
}

/*
 * Limits the length by type. Noise passes the header CRC 1 time in 256, and waiting for a long
 * false body would hold up real frames.
 */
static size_t body_max(uint8_t type)
{
    if (type == IPP_GET_FILE_REPLY || type == IPP_FILE_LIST_REPLY)
        return IPP_FILE_BODY_MAX;
    return IPP_BODY_MAX;
}

/* The start byte also occurs as a sequence number, a type and data, so check the header CRC. */
static bool could_start_frame(const uint8_t *bytes, size_t length)
{
    if (bytes[0] != START_BYTE)
        return false;
    return length < IPP_HEADER_SIZE || (crc8_maxim(bytes, HEADER_CRC_AT) == bytes[HEADER_CRC_AT] &&
                                        load_be16(bytes + LENGTH_AT) <= body_max(bytes[TYPE_AT]));
}

static bool body_crc_ok(const struct ipp_message *message)
{
    return !has_trailer(message) ||
           crc32_jam(message->body, message->length) == load_le32(message->body + message->length);
}

enum ipp_result ipp_parser_next(struct ipp_parser *parser, struct ipp_frame *frame)
{
    while (parser->start < parser->end &&
           !could_start_frame(parser->bytes + parser->start, parser->end - parser->start))
        parser->start++;

    const uint8_t *bytes = parser->bytes + parser->start;
    const size_t available = parser->end - parser->start;
    if (available < IPP_HEADER_SIZE)
        return IPP_NEED_MORE;

    const struct ipp_message message = {
        .seq = bytes[SEQ_AT],
        .reply_to = bytes[REPLY_TO_AT],
        .type = bytes[TYPE_AT],
        .body = bytes + IPP_HEADER_SIZE,
        .length = load_be16(bytes + LENGTH_AT),
    };
    if (available < frame_size(&message))
        return IPP_NEED_MORE;

    *frame = (struct ipp_frame){.message = message, .bytes = bytes, .size = frame_size(&message)};
    if (!body_crc_ok(&message)) {
        parser->start++;
        return IPP_BAD_BODY;
    }
    parser->start += frame->size;
    return IPP_GOOD;
}

bool ipp_parser_has_partial_frame(const struct ipp_parser *parser)
{
    return parser->start < parser->end;
}

void ipp_parser_abandon(struct ipp_parser *parser)
{
    if (ipp_parser_has_partial_frame(parser))
        parser->start++;
}
