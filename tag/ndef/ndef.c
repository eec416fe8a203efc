#include "tag/ndef/ndef.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"

enum {
    RECORD_FIRST = 0x80,
    RECORD_LAST = 0x40,
    RECORD_CHUNKED = 0x20,
    RECORD_SHORT = 0x10,
    RECORD_HAS_ID = 0x08,
    RECORD_TNF = 0x07,
    RECORD_HEADER_MAX = 7,
    TNF_WELL_KNOWN = 1,

    TEXT_UTF16 = 0x80,
    TEXT_LANGUAGE_LENGTH = 0x3F,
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

/* The prefix that a URI record's first byte stands for. Empty for 0 and for reserved codes. */
static const char *uri_prefix(uint8_t code)
{
    return code < COUNT_OF(uri_prefixes) ? uri_prefixes[code] : "";
}

/* Reads the TLVs of an area in order. When a function returns false, `result` says why. */
struct tlv_reader {
    const struct nfcgw_image *image;
    const struct ndef_area *area;
    size_t position;
    struct ndef_message result;
};

static bool skip_bytes(struct tlv_reader *reader, size_t length)
{
    if (length > reader->area->size - reader->position) {
        reader->result.state = NDEF_MALFORMED;
        return false;
    }
    reader->position += length;
    return true;
}

static bool read_bytes(struct tlv_reader *reader, uint8_t *bytes, size_t length)
{
    const struct ndef_area *area = reader->area;
    const size_t start = reader->position;

    if (!skip_bytes(reader, length))
        return false;
    for (size_t i = 0; i < length; i++) {
        const size_t offset = area->offsets[start + i];

        if (!reader->image->known[offset]) {
            reader->result.state = NDEF_UNREAD;
            reader->result.needed_first = ndef_area_page(area, start + i);
            reader->result.needed_end = ndef_area_page(area, reader->position - 1) + 1;
            return false;
        }
        bytes[i] = reader->image->bytes[offset];
    }
    return true;
}

static bool read_length(struct tlv_reader *reader, size_t *length)
{
    uint8_t bytes[sizeof(uint16_t)] = {0};

    if (!read_bytes(reader, bytes, 1))
        return false;
    *length = bytes[0];
    if (*length != TLV_LONG_LENGTH)
        return true;
    if (!read_bytes(reader, bytes, sizeof(bytes)))
        return false;
    *length = load_be16(bytes);
    return true;
}

/* Returns whether the search for a message goes on after this TLV. */
static bool read_tlv(struct tlv_reader *reader)
{
    struct ndef_message *message = &reader->result;
    const size_t start = reader->position;
    uint8_t type = 0;
    size_t length = 0;

    if (!read_bytes(reader, &type, 1) || type == TLV_TERMINATOR)
        return false;
    if (type == TLV_NULL)
        return true;
    if (!read_length(reader, &length))
        return false;
    if (type != TLV_MESSAGE)
        return skip_bytes(reader, length);
    if (read_bytes(reader, message->bytes, length)) {
        message->state = NDEF_PRESENT;
        message->length = length;
        message->tlv_position = start;
        message->first_page = ndef_area_page(reader->area, start);
        message->end_page = ndef_area_page(reader->area, reader->position - 1) + 1;
    }
    return false;
}

struct ndef_message ndef_find_in(const struct nfcgw_image *image, const struct ndef_area *area)
{
    struct tlv_reader reader = {.image = image, .area = area, .result.state = NDEF_ABSENT};

    while (reader.position < area->size && read_tlv(&reader))
        continue;
    return reader.result;
}

struct ndef_message ndef_find(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT || (cc != NULL && cc[0] != CC_MAGIC))
        return (struct ndef_message){.state = NDEF_ABSENT};
    if (cc == NULL)
        return (struct ndef_message){
            .state = NDEF_UNREAD, .needed_first = CC_PAGE, .needed_end = CC_PAGE + 1};

    const struct ndef_area area = ndef_area_type2(image, cc[CC_SIZE_BYTE]);
    return ndef_find_in(image, &area);
}

/* Big-endian, unless a byte-order mark says otherwise. */
static void decode_utf16(struct ndef_record *record, const uint8_t *bytes, size_t length)
{
    const size_t mark_size = sizeof(uint16_t);
    const bool little = length >= mark_size && load_le16(bytes) == BYTE_ORDER_MARK;
    const bool marked = little || (length >= mark_size && load_be16(bytes) == BYTE_ORDER_MARK);
    const size_t start = marked ? mark_size : 0;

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
    const char *prefix = uri_prefix(record->payload[0]);
    char *rest = stpcpy(record->text, prefix);

    record->kind = NDEF_URI;
    text_repair(rest, sizeof(record->text) - strlen(prefix), record->payload + 1,
                record->payload_length - 1);
}

static void decode_payload(struct ndef_record *record, uint8_t flags)
{
    record->kind = NDEF_OTHER;
    record->language[0] = '\0';
    record->text[0] = '\0';
    /* A chunk holds only part of its text, so it stays bytes. */
    if (record->tnf != TNF_WELL_KNOWN || record->type_length != 1 || record->payload_length == 0 ||
        (flags & RECORD_CHUNKED) != 0)
        return;
    if (record->type[0] == 'T')
        decode_text(record);
    else if (record->type[0] == 'U')
        decode_uri(record);
}

bool ndef_parse_record(const uint8_t *message, size_t length, size_t *offset,
                       struct ndef_record *record)
{
    if (*offset >= length)
        return false;

    /* Flags, then the lengths of the type, the payload and perhaps the id. */
    const uint8_t *header = message + *offset;
    const size_t room = length - *offset;
    const uint8_t flags = header[0];
    const bool is_short = (flags & RECORD_SHORT) != 0;
    const bool has_id = (flags & RECORD_HAS_ID) != 0;
    const size_t header_size = 2 + (is_short ? 1 : sizeof(uint32_t)) + has_id;
    if (header_size > room)
        return false;

    const size_t payload_start = header_size + header[1] + (has_id ? header[header_size - 1] : 0U);
    const size_t payload_length = is_short ? header[2] : load_be32(header + 2);
    if (payload_start > room || payload_length > room - payload_start)
        return false;

    record->tnf = flags & RECORD_TNF;
    record->type = header + header_size;
    record->type_length = header[1];
    record->payload = header + payload_start;
    record->payload_length = payload_length;
    decode_payload(record, flags);
    if ((flags & RECORD_LAST) != 0)
        *offset = length;
    else
        *offset += payload_start + payload_length;
    return true;
}

bool ndef_next(const struct ndef_message *message, size_t *offset, struct ndef_record *record)
{
    return message->state == NDEF_PRESENT &&
           ndef_parse_record(message->bytes, message->length, offset, record);
}

static enum nfcgw_status encode(struct ndef_bytes *message, uint8_t type, uint8_t first_byte,
                                const char *language, const char *text, struct nfcgw_error *error)
{
    const size_t length = 1 + strlen(language) + strlen(text);
    const bool is_short = length <= UINT8_MAX;
    uint8_t *next = message->bytes;

    if (!text_is_utf8((const uint8_t *)text, strlen(text)))
        return FAIL(error, NFCGW_ERR_USAGE, "the message is not valid UTF-8");
    if (length > sizeof(message->bytes) - RECORD_HEADER_MAX)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: no tag has room for %zu bytes; nothing was written",
                    length);

    *next++ = RECORD_FIRST | RECORD_LAST | TNF_WELL_KNOWN | (is_short ? RECORD_SHORT : 0);
    *next++ = sizeof(type);
    if (is_short) {
        *next++ = (uint8_t)length;
    } else {
        store_be32(next, (uint32_t)length);
        next += sizeof(uint32_t);
    }
    *next++ = type;
    *next++ = first_byte;
    next = mempcpy(next, language, strlen(language));
    next = mempcpy(next, text, strlen(text));
    message->length = (size_t)(next - message->bytes);
    return NFCGW_OK;
}

enum nfcgw_status ndef_encode_text(struct ndef_bytes *message, const char *language,
                                   const char *text, struct nfcgw_error *error)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-";
    const size_t length = strlen(language);

    if (length == 0 || length > TEXT_LANGUAGE_LENGTH || strspn(language, allowed) != length)
        return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is not a language code such as en or pt-BR",
                    language);
    return encode(message, 'T', (uint8_t)length, language, text, error);
}

enum nfcgw_status ndef_encode_uri(struct ndef_bytes *message, const char *uri,
                                  struct nfcgw_error *error)
{
    uint8_t best = 0;

    if (uri[0] == '\0')
        return FAIL(error, NFCGW_ERR_USAGE, "the URI is empty");
    for (uint8_t code = 1; uri_prefix(code)[0] != '\0'; code++) {
        const size_t length = strlen(uri_prefix(code));

        if (length > strlen(uri_prefix(best)) && strncmp(uri, uri_prefix(code), length) == 0)
            best = code;
    }
    return encode(message, 'U', best, "", uri + strlen(uri_prefix(best)), error);
}
