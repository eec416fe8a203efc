#include "tag/ndef/ndef.h"

#include <string.h>

#include "base/bytes.h"
#include "base/text.h"
#include "tag/ndef/format.h"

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

/* A walk through the user memory. `result` says why it stopped. */
struct walk {
    const struct nfcgw_image *image;
    size_t offset, end;
    struct ndef_message result;
};

/* The CC of an NTAG215 or NTAG216 announces less than there is, and writers use the rest. */
static size_t user_end_page(const struct nfcgw_image *image, uint8_t cc_size)
{
    if (image->chip != NULL)
        return image->chip->user_end;
    for (enum chip_type type = 0; type < CHIP_COUNT; type++)
        if (chip_get(type)->family == NFCGW_FAMILY_ULTRALIGHT && chip_get(type)->cc_size == cc_size)
            return chip_get(type)->user_end;
    return MIN(FIRST_USER_PAGE + (size_t)cc_size * CC_SIZE_UNIT / NFCGW_PAGE_SIZE, PAGES_MAX);
}

static bool skip(struct walk *walk, size_t length)
{
    if (length > walk->end - walk->offset) {
        walk->result.state = NDEF_MALFORMED;
        return false;
    }
    walk->offset += length;
    return true;
}

/* The next bytes; NULL when they lie past the end or were not read. */
static const uint8_t *take(struct walk *walk, size_t length)
{
    const size_t start = walk->offset;

    if (!skip(walk, length))
        return NULL;
    for (size_t i = start; i < walk->offset; i++) {
        if (!walk->image->known[i]) {
            walk->result.state = NDEF_UNREAD;
            walk->result.needed_first = (unsigned)(i / NFCGW_PAGE_SIZE);
            walk->result.needed_end = (unsigned)((walk->offset - 1) / NFCGW_PAGE_SIZE + 1);
            return NULL;
        }
    }
    return walk->image->bytes + start;
}

static bool take_length(struct walk *walk, size_t *length)
{
    const uint8_t *bytes = take(walk, 1);

    if (bytes == NULL)
        return false;
    *length = bytes[0];
    if (*length != TLV_LONG_LENGTH)
        return true;
    bytes = take(walk, sizeof(uint16_t));
    if (bytes == NULL)
        return false;
    *length = load_be16(bytes);
    return true;
}

/* False once the walk has its result. */
static bool take_tlv(struct walk *walk)
{
    const size_t start = walk->offset;
    const uint8_t *type = take(walk, 1);
    size_t length = 0;

    if (type == NULL || *type == TLV_TERMINATOR)
        return false;
    if (*type == TLV_NULL)
        return true;
    if (!take_length(walk, &length))
        return false;
    if (*type != TLV_MESSAGE)
        return skip(walk, length);

    const uint8_t *bytes = take(walk, length);
    if (bytes != NULL)
        walk->result = (struct ndef_message){
            .state = NDEF_PRESENT, .tlv_offset = start, .bytes = bytes, .length = length};
    return false;
}

struct ndef_message ndef_find(const struct nfcgw_image *image)
{
    struct walk walk = {
        .image = image,
        .offset = CC_PAGE * NFCGW_PAGE_SIZE,
        .end = FIRST_USER_PAGE * NFCGW_PAGE_SIZE,
        .result.state = NDEF_ABSENT,
    };

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return walk.result;

    const uint8_t *cc = take(&walk, NFCGW_PAGE_SIZE);
    if (cc == NULL || cc[0] != CC_MAGIC)
        return walk.result;
    walk.end = user_end_page(image, cc[CC_SIZE_BYTE]) * NFCGW_PAGE_SIZE;
    while (walk.offset < walk.end && take_tlv(&walk))
        continue;
    return walk.result;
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
    const char *prefix = ndef_uri_prefix(record->payload[0]);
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

bool ndef_next(const struct ndef_message *message, size_t *offset, struct ndef_record *record)
{
    if (message->state != NDEF_PRESENT || *offset >= message->length)
        return false;

    /* Flags, then the lengths of the type, the payload and perhaps the id. */
    const uint8_t *header = message->bytes + *offset;
    const size_t room = message->length - *offset;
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
    *offset += (flags & RECORD_LAST) != 0 ? room : payload_start + payload_length;
    return true;
}
