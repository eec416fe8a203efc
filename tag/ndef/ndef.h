/* Finds a tag's NDEF message, and says what state it is in. */
#ifndef TAG_NDEF_NDEF_H
#define TAG_NDEF_NDEF_H

#include "tag/ndef/area.h"
#include "tag/ndef/record.h"

enum {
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
    bool formatted; /* the tag has an area for NDEF */

    /* Where the message TLV starts in the area. Without a valid one: after any control TLVs. */
    size_t tlv_position;
    unsigned first_page, end_page; /* NDEF_PRESENT: the TLV's pages; `end_page` is past them */

    /* The message. Unless it is NDEF_PRESENT, only as much of its start as could be read. */
    size_t length;
    uint8_t bytes[NDEF_MESSAGE_MAX];
    uint16_t offsets[NDEF_MESSAGE_MAX]; /* for each byte, its index in the image */

    /* For NDEF_UNREAD: the pages to read next. The first of them is unknown. */
    unsigned needed_first, needed_end;
};

/* Finds the first message TLV of an Ultralight, NTAG or Classic card. */
struct ndef_message ndef_find(const struct nfcgw_image *image);
/* The same in any area. Removes from `area` the bytes that lock and memory control TLVs reserve. */
struct ndef_message ndef_find_in(const struct nfcgw_image *image, struct ndef_area *area);

/* ndef_parse_record for a message that was found. */
bool ndef_next(const struct ndef_message *message, size_t *offset, struct ndef_record *record);

/* Unlike `state`, this also checks the records. */
enum nfcgw_ndef_status ndef_status(const struct ndef_message *message);

/*
 * Sets `secret` for each byte of the image that may hold a Wi-Fi key: the whole payload of a Wi-Fi
 * record, even in a damaged or partly read message. Returns whether there is such a record.
 */
bool ndef_mark_wifi(const struct ndef_message *message, bool secret[IMAGE_BYTES_MAX]);

#endif
