/* The constants of NDEF records that the decoder and the encoder share. */
#ifndef TAG_NDEF_WIRE_H
#define TAG_NDEF_WIRE_H

#include "tag/ndef/record.h"

#define TYPE_APP  "android.com:pkg"
#define TYPE_WIFI "application/vnd.wfa.wsc"

enum {
    RECORD_FIRST = 0x80,
    RECORD_LAST = 0x40,
    RECORD_CHUNKED = 0x20,
    RECORD_SHORT = 0x10,
    RECORD_HAS_ID = 0x08,
    RECORD_TNF = 0x07,

    TEXT_UTF16 = 0x80,
    TEXT_LANGUAGE_LENGTH = 0x3F,
};

/* Wi-Fi Simple Configuration. An attribute is a 16-bit id and length, big-endian, and a value. */
enum {
    WSC_HEADER_SIZE = 4,

    WSC_AUTHENTICATION = 0x1003,
    WSC_CREDENTIAL = 0x100E,
    WSC_ENCRYPTION = 0x100F,
    WSC_MAC_ADDRESS = 0x1020,
    WSC_NETWORK_INDEX = 0x1026,
    WSC_NETWORK_KEY = 0x1027,
    WSC_SSID = 0x1045,

    WSC_OPEN = 0x01,
    WSC_WPA = 0x02,
    WSC_SHARED = 0x04,
    WSC_WPA_ENTERPRISE = 0x08,
    WSC_WPA2_ENTERPRISE = 0x10,
    WSC_WPA2 = 0x20,

    WSC_ENCRYPTION_NONE = 0x01,
    WSC_ENCRYPTION_WEP = 0x02,
    WSC_ENCRYPTION_AES = 0x08,
};

/* The prefix that a URI record's first byte stands for. Empty for 0 and for reserved codes. */
const char *ndef_uri_prefix(uint8_t code);

/* Each sets the record's kind and strings, if its payload is well formed. */
void ndef_decode_wifi(struct ndef_record *record);
void ndef_decode_bluetooth(struct ndef_record *record);
void ndef_decode_bluetooth_le(struct ndef_record *record);

#endif
