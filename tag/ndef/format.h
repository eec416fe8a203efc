/* The constants of TLVs and NDEF records, shared by the code that reads and writes them. */
#ifndef TAG_NDEF_FORMAT_H
#define TAG_NDEF_FORMAT_H

#include <stdint.h>

enum {
    TLV_NULL = 0x00,
    TLV_LOCK_CONTROL = 0x01,
    TLV_MEMORY_CONTROL = 0x02,
    TLV_MESSAGE = 0x03,
    TLV_TERMINATOR = 0xFE,
    TLV_LONG_LENGTH = 0xFF,

    RECORD_FIRST = 0x80,
    RECORD_LAST = 0x40,
    RECORD_CHUNKED = 0x20,
    RECORD_SHORT = 0x10,
    RECORD_HAS_ID = 0x08,
    RECORD_TNF = 0x07,
    TNF_WELL_KNOWN = 1,

    TEXT_UTF16 = 0x80,
    TEXT_LANGUAGE_LENGTH = 0x3F,
    BYTE_ORDER_MARK = 0xFEFF,
};

/* The prefix that a URI record's first byte stands for. Empty for 0 and for reserved codes. */
const char *ndef_uri_prefix(uint8_t code);

#endif
