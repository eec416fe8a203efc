/* Splits a message into records, and decodes those that hold text. */
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "base/text.h"
#include "tag/ndef/wire.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
};

/* From the NFC Forum's URI record type definition. */
static const char *const uri_prefixes[] = {
    "",
    "http://www.",
    "https://www.",
    "http://",
    "https://",
    "tel:",
    "mailto:",
    "ftp://anonymous:anonymous@",
    "ftp://ftp.",
    "ftps://",
    "sftp://",
    "smb://",
    "nfs://",
    "ftp://",
    "dav://",
    "news:",
    "telnet://",
    "imap:",
    "rtsp://",
    "urn:",
    "pop:",
    "sip:",
    "sips:",
    "tftp:",
    "btspp://",
    "btl2cap://",
    "btgoep://",
    "tcpobex://",
    "irdaobex://",
    "file://",
    "urn:epc:id:",
    "urn:epc:tag:",
    "urn:epc:pat:",
    "urn:epc:raw:",
    "urn:epc:",
    "urn:nfc:",
};

const char *ndef_uri_prefix(uint8_t code)
{
    return code < COUNT_OF(uri_prefixes) ? uri_prefixes[code] : "";
}

/* A record as it is stored, which may be only a part of a payload. */
struct chunk {
    uint8_t flags;
    const uint8_t *type, *id, *payload;
    size_t type_length, id_length, payload_length;
};

static bool read_chunk(const uint8_t *message, size_t length, size_t *offset, struct chunk *chunk)
{
    if (*offset >= length)
        return false;

    /* Flags, then the lengths of the type, the payload and perhaps the id. */
    const uint8_t *header = message + *offset;
    const size_t room = length - *offset;
    const bool is_short = (header[0] & RECORD_SHORT) != 0;
    const bool has_id = (header[0] & RECORD_HAS_ID) != 0;
    const size_t header_size = 2 + (is_short ? 1 : sizeof(uint32_t)) + has_id;
    if (header_size > room)
        return false;

    chunk->flags = header[0];
    chunk->type_length = header[1];
    chunk->payload_length = is_short ? header[2] : load_be32(header + 2);
    chunk->id_length = has_id ? header[header_size - 1] : 0;

    const size_t payload_start = header_size + chunk->type_length + chunk->id_length;
    if (payload_start > room || chunk->payload_length > room - payload_start)
        return false;
    chunk->type = header + header_size;
    chunk->id = chunk->type + chunk->type_length;
    chunk->payload = header + payload_start;
    *offset += payload_start + chunk->payload_length;
    return true;
}

bool ndef_split_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record)
{
    size_t next = *offset;
    struct chunk chunk;

    if (!read_chunk(message, length, &next, &chunk) || (chunk.flags & RECORD_TNF) == TNF_UNCHANGED)
        return false;
    record->tnf = chunk.flags & RECORD_TNF;
    record->type = chunk.type;
    record->type_length = chunk.type_length;
    record->id = chunk.id;
    record->id_length = chunk.id_length;
    record->payload_length = 0;

    for (;;) {
        if (chunk.payload_length > sizeof(record->payload) - record->payload_length)
            return false;
        memcpy(record->payload + record->payload_length, chunk.payload, chunk.payload_length);
        record->payload_length += chunk.payload_length;
        if ((chunk.flags & RECORD_CHUNKED) == 0)
            break;
        if ((chunk.flags & RECORD_LAST) != 0 || !read_chunk(message, length, &next, &chunk) ||
            (chunk.flags & RECORD_TNF) != TNF_UNCHANGED || chunk.type_length != 0)
            return false;
    }
    *offset = (chunk.flags & RECORD_LAST) != 0 ? length : next;
    return true;
}

static bool has_byte_order_mark(const uint8_t *bytes, size_t length)
{
    return length >= sizeof(uint16_t) &&
           (load_le16(bytes) == BYTE_ORDER_MARK || load_be16(bytes) == BYTE_ORDER_MARK);
}

/* Big-endian, unless a byte-order mark says otherwise. */
static void decode_utf16(struct ndef_record *record, const uint8_t *bytes, size_t length)
{
    const size_t mark_size = sizeof(uint16_t);
    const bool little = length >= mark_size && load_le16(bytes) == BYTE_ORDER_MARK;
    const size_t start = has_byte_order_mark(bytes, length) ? mark_size : 0;

    text_from_utf16(record->text, sizeof(record->text), bytes + start, length - start, !little);
}

static void decode_text(struct ndef_record *record)
{
    const uint8_t status = record->payload[0];
    const size_t start = 1U + (status & TEXT_LANGUAGE_LENGTH);

    if (start > record->payload_length)
        return;

    const uint8_t *text = record->payload + start;
    const size_t length = record->payload_length - start;
    record->kind = NDEF_TEXT;
    text_repair(record->language, sizeof(record->language), record->payload + 1, start - 1);
    if ((status & TEXT_UTF16) != 0)
        decode_utf16(record, text, length);
    else
        text_repair(record->text, sizeof(record->text), text, length);
}

static void decode_uri(struct ndef_record *record)
{
    const char *prefix = ndef_uri_prefix(record->payload[0]);
    char *rest = stpcpy(record->text, prefix);

    record->kind = NDEF_URI;
    text_repair(rest, sizeof(record->text) - strlen(prefix), record->payload + 1,
                record->payload_length - 1);
}

static bool is_well_known(const struct ndef_record *record, const char *type)
{
    return record->tnf == TNF_WELL_KNOWN && record->type_length == strlen(type) &&
           memcmp(record->type, type, record->type_length) == 0;
}

static void decode_text_or_uri(struct ndef_record *record)
{
    record->kind = NDEF_OTHER;
    if (record->payload_length == 0)
        return;
    if (is_well_known(record, "T"))
        decode_text(record);
    else if (is_well_known(record, "U"))
        decode_uri(record);
}

/* The payload is a message with one URI, and a title for each language. The first title is used. */
static void decode_poster(struct ndef_record *record)
{
    struct ndef_record inner;
    size_t offset = 0;

    while (ndef_split_record(record->payload, record->payload_length, &offset, &inner)) {
        decode_text_or_uri(&inner);
        if (inner.kind == NDEF_TEXT && record->title[0] == '\0')
            text_copy(record->title, sizeof(record->title), inner.text);
        if (inner.kind == NDEF_URI && record->kind != NDEF_POSTER) {
            record->kind = NDEF_POSTER;
            text_copy(record->text, sizeof(record->text), inner.text);
        }
    }
}

static void decode_plain(struct ndef_record *record, enum ndef_kind kind)
{
    record->kind = kind;
    if (has_byte_order_mark(record->payload, record->payload_length))
        decode_utf16(record, record->payload, record->payload_length);
    else
        text_repair(record->text, sizeof(record->text), record->payload, record->payload_length);
}

static bool is_text_media_type(const char *type)
{
    const char *suffix = strrchr(type, '+');

    return strncasecmp(type, "text/", strlen("text/")) == 0 ||
           strcasecmp(type, "application/json") == 0 ||
           (suffix != NULL && strcasecmp(suffix, "+json") == 0);
}

/* Media types and external types ignore case, and a media type may have parameters. */
static void decode_named_type(struct ndef_record *record)
{
    char type[NDEF_NAME_MAX];

    text_repair(type, sizeof(type), record->type, record->type_length);
    if (record->tnf == TNF_EXTERNAL) {
        if (strcasecmp(type, TYPE_APP) == 0)
            decode_plain(record, NDEF_APP);
        return;
    }
    type[strcspn(type, "; ")] = '\0';
    if (is_text_media_type(type))
        decode_plain(record, NDEF_MIME_TEXT);
    else if (strcasecmp(type, TYPE_WIFI) == 0)
        ndef_decode_wifi(record);
    else if (strcasecmp(type, "application/vnd.bluetooth.ep.oob") == 0)
        ndef_decode_bluetooth(record);
    else if (strcasecmp(type, "application/vnd.bluetooth.le.oob") == 0)
        ndef_decode_bluetooth_le(record);
}

bool ndef_parse_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record)
{
    if (!ndef_split_record(message, length, offset, record))
        return false;

    record->kind = NDEF_OTHER;
    record->security = NULL;
    record->text[0] = record->title[0] = record->language[0] = '\0';
    record->key[0] = record->address[0] = '\0';
    if (record->tnf == TNF_MIME || record->tnf == TNF_EXTERNAL)
        decode_named_type(record);
    else if (is_well_known(record, "Sp"))
        decode_poster(record);
    else
        decode_text_or_uri(record);
    return true;
}
