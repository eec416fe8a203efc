/* Finds a tag's NDEF message, and decodes and encodes its records. */
#ifndef TAG_NDEF_NDEF_H
#define TAG_NDEF_NDEF_H

#include "tag/ndef/area.h"

enum {
    NDEF_MESSAGE_MAX = PAGES_MAX * NFCGW_PAGE_SIZE,
    NDEF_TEXT_MAX = 3 * NDEF_MESSAGE_MAX + 64,

    TLV_NULL = 0x00,
    TLV_LOCK_CONTROL = 0x01,
    TLV_MEMORY_CONTROL = 0x02,
    TLV_MESSAGE = 0x03,
    TLV_TERMINATOR = 0xFE,
    TLV_LONG_LENGTH = 0xFF,
};

enum ndef_state {
    NDEF_ABSENT,    /* no capability container, or no message TLV */
    NDEF_PRESENT,   /* possibly empty */
    NDEF_UNREAD,    /* more pages are needed */
    NDEF_MALFORMED, /* a TLV runs past the memory */
};

struct ndef_message {
    enum ndef_state state;

    /* For NDEF_PRESENT. */
    size_t tlv_position;           /* where the message TLV starts in the area */
    unsigned first_page, end_page; /* the pages that hold the TLV; `end_page` is past them */
    size_t length;
    uint8_t bytes[IMAGE_BYTES_MAX];

    /* For NDEF_UNREAD: the pages to read next. The first of them is unknown. */
    unsigned needed_first, needed_end;
};

/* Finds the first message TLV of an Ultralight or NTAG. */
struct ndef_message ndef_find(const struct nfcgw_image *image);
/* Finds the first message TLV in any area of the image. */
struct ndef_message ndef_find_in(const struct nfcgw_image *image, const struct ndef_area *area);

enum ndef_kind {
    NDEF_TEXT,
    NDEF_URI,
    NDEF_OTHER,
};

struct ndef_record {
    enum ndef_kind kind;
    uint8_t tnf;
    const uint8_t *type, *payload; /* inside the message */
    size_t type_length, payload_length;
    char language[3 * 63 + 1]; /* of a text */
    char text[NDEF_TEXT_MAX];  /* the text or the whole URI: valid UTF-8, controls not escaped */
};

/*
 * Reads the record at `*offset`, which starts at 0, and steps past it. False at the end, or at a
 * malformed record, which leaves `*offset` short of the message's length.
 */
bool ndef_next(const struct ndef_message *message, size_t *offset, struct ndef_record *record);
/* ndef_next for a message that is given as bytes. */
bool ndef_parse_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record);

struct ndef_bytes {
    size_t length;
    uint8_t bytes[NDEF_MESSAGE_MAX];
};

enum nfcgw_status ndef_encode_text(struct ndef_bytes *message, const char *language,
                                   const char *text, struct nfcgw_error *error);
enum nfcgw_status ndef_encode_uri(struct ndef_bytes *message, const char *uri,
                                  struct nfcgw_error *error);

#endif
