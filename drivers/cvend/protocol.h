/*
 * IPP, the cVEND's serial protocol: bytes to frames and back, without I/O.
 *
 *   BC seq reply_to type length(2, big-endian) crc8 body [crc32, when the type's top bit is set]
 */
#ifndef DRIVERS_CVEND_PROTOCOL_H
#define DRIVERS_CVEND_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    IPP_HEADER_SIZE = 7,
    IPP_TRAILER_SIZE = 4,
    IPP_BODY_MAX = 4096, /* files aside, the longest known is a certificate of about 1 KB */
    IPP_FILE_BODY_MAX = UINT16_MAX, /* of a GetFileReply or FileListReply */
    IPP_FRAME_MAX = IPP_HEADER_SIZE + IPP_BODY_MAX + IPP_TRAILER_SIZE,
    IPP_FILE_FRAME_MAX = IPP_HEADER_SIZE + IPP_FILE_BODY_MAX + IPP_TRAILER_SIZE,
    IPP_FEED_MAX = 256,
};

/* A reply's type is its request's plus one. describe.c also has the types that no code needs. */
enum ipp_type {
    IPP_VERSION = 0x02,
    IPP_VERSION_REPLY = 0x03,
    IPP_STATUS = 0x04,
    IPP_STATUS_REPLY = 0x05,
    IPP_HEARTBEAT = 0x07,
    IPP_STARTUP = 0x0F,
    IPP_RESET = 0x10,
    IPP_LEDS = 0x20,
    IPP_BUZZER = 0x22,
    IPP_CARD_RELEASE = 0x32,
    IPP_ABORT_CARD_HANDLING = 0x46,
    IPP_GET_FILE = 0x98,
    IPP_GET_FILE_REPLY = 0x99,
    IPP_FILE_INFO = 0x9C,
    IPP_FILE_LIST = 0xA4,
    IPP_FILE_LIST_REPLY = 0xA5,
    IPP_ISO_READ = 0xB1,
    IPP_APDU = 0xB4,
    IPP_DESFIRE_READ = 0xB9,
    IPP_DESFIRE_REMOVED = 0xBB,
    IPP_DESFIRE = 0xBC,
    IPP_UNHANDLED_CARD = 0xBE,
    IPP_ULTRALIGHT = 0xD4,
    IPP_ULTRALIGHT_REPLY = 0xD5, /* also the Ultralight card events */
    IPP_CARD_FUNCTION = 0xE4,
    IPP_CARD_FUNCTION_REPLY = 0xE5,
    IPP_SECURITY = 0xE8,
    IPP_SECURITY_REPLY = 0xE9,
    IPP_LOG = 0xED,
};

/* `body` is borrowed. */
struct ipp_message {
    uint8_t seq;
    uint8_t reply_to; /* 0 when it is no reply */
    uint8_t type;
    const uint8_t *body;
    size_t length;
};

/* `message.body` and `bytes` point into the parser, and are valid until ipp_parser_feed. */
struct ipp_frame {
    struct ipp_message message;
    const uint8_t *bytes;
    size_t size;
};

/* Starts zeroed. */
struct ipp_parser {
    size_t start, end;
    uint8_t bytes[IPP_FILE_FRAME_MAX + IPP_FEED_MAX];
};

enum ipp_result {
    IPP_NEED_MORE,
    IPP_GOOD,
    IPP_BAD_BODY, /* the header is valid, so it tells which message was lost */
};

/* Skips 0, since a reply to that would look like an event. */
uint8_t ipp_next_seq(uint8_t seq);
/* `out` has room for the header, the body and the trailer. Returns the frame's size. */
size_t ipp_encode(uint8_t *out, const struct ipp_message *message);

/* Adds at most IPP_FEED_MAX bytes. Call only after ipp_parser_next has returned IPP_NEED_MORE. */
void ipp_parser_feed(struct ipp_parser *parser, const uint8_t *bytes, size_t length);
/* Skips noise, and finds frames that begin inside a damaged one. */
enum ipp_result ipp_parser_next(struct ipp_parser *parser, struct ipp_frame *frame);
/* Whether the parser holds an incomplete frame. */
bool ipp_parser_has_partial_frame(const struct ipp_parser *parser);
/* Drops that frame's start byte. The bytes after it may still hold whole frames. */
void ipp_parser_abandon(struct ipp_parser *parser);

#endif
