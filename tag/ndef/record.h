/* Decodes and encodes the records of an NDEF message. */
#ifndef TAG_NDEF_RECORD_H
#define TAG_NDEF_RECORD_H

#include "tag/image.h"

enum {
    NDEF_MESSAGE_MAX = IMAGE_BYTES_MAX,
    NDEF_TEXT_MAX = 3 * NDEF_MESSAGE_MAX + 64,
    NDEF_NAME_MAX = 3 * UINT8_MAX + 1,
};

/* The type name format: how to read a record's type. */
enum ndef_tnf {
    TNF_EMPTY,
    TNF_WELL_KNOWN,
    TNF_MIME,
    TNF_ABSOLUTE_URI,
    TNF_EXTERNAL,
    TNF_UNKNOWN,
    TNF_UNCHANGED, /* a chunk after the first */
};

enum ndef_kind {
    NDEF_TEXT,
    NDEF_URI,
    NDEF_POSTER,
    NDEF_MIME_TEXT, /* text of any subtype, such as a vCard, and JSON */
    NDEF_APP,
    NDEF_WIFI,
    NDEF_BLUETOOTH,
    NDEF_OTHER, /* also a known type whose payload is malformed */
};

/* Strings are valid UTF-8, with controls not escaped. What a record lacks is empty. */
struct ndef_record {
    enum ndef_kind kind;
    uint8_t tnf;
    const uint8_t *type, *id; /* inside the message */
    size_t type_length, id_length, payload_length;
    uint8_t payload[NDEF_MESSAGE_MAX]; /* with its chunks joined */

    char text[NDEF_TEXT_MAX];  /* the text, whole URI, package name, SSID or device name */
    char title[NDEF_TEXT_MAX]; /* of a smart poster */
    char language[3 * 63 + 1]; /* of a text */
    const char *security;      /* of a Wi-Fi network; NULL when it is not stated or not known */
    char key[NDEF_NAME_MAX];   /* of a Wi-Fi network */
    char address[sizeof("01:02:03:04:05:06")]; /* of a Bluetooth device */
};

/*
 * Reads the record at `*offset`, which starts at 0, and steps past it. False at the end, or at a
 * malformed record, which leaves `*offset` short of the message's length.
 */
bool ndef_parse_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record);
/* The same, without decoding the payload: `kind` and the strings are not set. */
bool ndef_split_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record);

struct ndef_bytes {
    size_t length;
    uint8_t bytes[NDEF_MESSAGE_MAX];
};

/* An error never quotes a Wi-Fi key. */
enum nfcgw_status ndef_encode(struct ndef_bytes *message, const struct nfcgw_record *records,
                              size_t count, struct nfcgw_error *error);

#endif
