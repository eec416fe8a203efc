#include "tag/ndef/ndef.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#include "base/bytes.h"
#include "tag/ndef/mad.h"
#include "tag/ndef/wire.h"

enum {
    CONTROL_VALUE_SIZE = 3,
    CONTROL_COUNT_OF_ZERO = 256,
};

/* Reads the TLVs of an area in order. When a function returns false, `result` says why. */
struct tlv_reader {
    const struct nfcgw_image *image;
    struct ndef_area *area; /* loses the bytes that control TLVs reserve */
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

/*
 * A control TLV of a Type 2 tag reserves bytes. Its value is their position (page and byte, four
 * bits each), their count (in bits for lock bytes), and the page size as a power of two.
 */
static bool read_control(struct tlv_reader *reader, uint8_t type)
{
    uint8_t value[CONTROL_VALUE_SIZE] = {0};

    if (!read_bytes(reader, value, sizeof(value)))
        return false;

    const size_t offset = ((size_t)(value[0] >> 4) << (value[2] & 0x0F)) + (value[0] & 0x0FU);
    size_t count = value[1] != 0 ? value[1] : CONTROL_COUNT_OF_ZERO;
    if (type == TLV_LOCK_CONTROL)
        count = (count + CHAR_BIT - 1) / CHAR_BIT;
    if (reader->area->page_size == NFCGW_PAGE_SIZE)
        ndef_area_reserve(reader->area, reader->position, offset, count);
    reader->result.tlv_position = reader->position;
    return true;
}

static void read_message(struct tlv_reader *reader, size_t start, size_t length)
{
    const struct ndef_area *area = reader->area;
    struct ndef_message *message = &reader->result;

    for (size_t at = reader->position; message->length < length && at < area->size; at++) {
        if (!reader->image->known[area->offsets[at]])
            break;
        message->offsets[message->length] = area->offsets[at];
        message->bytes[message->length++] = reader->image->bytes[area->offsets[at]];
    }
    if (read_bytes(reader, message->bytes, length)) {
        message->state = NDEF_PRESENT;
        message->first_page = ndef_area_page(area, start);
        message->end_page = ndef_area_page(area, reader->position - 1) + 1;
    }
    if (message->state != NDEF_MALFORMED)
        message->tlv_position = start;
}

/* Returns whether the search for a message goes on after this TLV. */
static bool read_tlv(struct tlv_reader *reader)
{
    const size_t start = reader->position;
    uint8_t type = 0;
    size_t length = 0;

    if (!read_bytes(reader, &type, 1) || type == TLV_TERMINATOR)
        return false;
    if (type == TLV_NULL)
        return true;
    if (!read_length(reader, &length))
        return false;
    if ((type == TLV_LOCK_CONTROL || type == TLV_MEMORY_CONTROL) && length == CONTROL_VALUE_SIZE)
        return read_control(reader, type);
    if (type != TLV_MESSAGE)
        return skip_bytes(reader, length);
    read_message(reader, start, length);
    return false;
}

struct ndef_message ndef_find_in(const struct nfcgw_image *image, struct ndef_area *area)
{
    struct tlv_reader reader = {
        .image = image, .area = area, .result = {.state = NDEF_ABSENT, .formatted = true}};

    while (reader.position < area->size && read_tlv(&reader))
        continue;
    return reader.result;
}

struct ndef_message ndef_find(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    if (image_is_classic(image))
        return mad_find_message(image);
    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT || (cc != NULL && cc[0] != CC_MAGIC))
        return (struct ndef_message){.state = NDEF_ABSENT};
    if (cc == NULL)
        return (struct ndef_message){
            .state = NDEF_UNREAD, .needed_first = CC_PAGE, .needed_end = CC_PAGE + 1};

    struct ndef_area area = ndef_area_type2(image, cc[CC_SIZE_BYTE]);
    return ndef_find_in(image, &area);
}

bool ndef_next(const struct ndef_message *message, size_t *offset, struct ndef_record *record)
{
    return message->state == NDEF_PRESENT &&
           ndef_parse_record(message->bytes, message->length, offset, record);
}

enum nfcgw_ndef_status ndef_status(const struct ndef_message *message)
{
    enum nfcgw_ndef_status status = NFCGW_NDEF_EMPTY;
    struct ndef_record record;
    size_t offset = 0;

    if (message->state == NDEF_UNREAD)
        return NFCGW_NDEF_UNREAD;
    if (message->state == NDEF_MALFORMED)
        return NFCGW_NDEF_DAMAGED;
    if (!message->formatted)
        return NFCGW_NDEF_NONE;

    /* Phones erase a tag by writing one empty record. */
    while (ndef_split_record(message->bytes, message->length, &offset, &record))
        if (record.tnf != TNF_EMPTY)
            status = NFCGW_NDEF_OK;
    return offset < message->length ? NFCGW_NDEF_DAMAGED : status;
}

/* The offset just after the Wi-Fi media type, or 0 if it does not occur between the two offsets. */
static size_t find_wifi_type(const struct ndef_message *message, size_t start, size_t end)
{
    const size_t length = strlen(TYPE_WIFI);

    for (size_t at = start; at + length <= end; at++)
        if (strncasecmp((const char *)message->bytes + at, TYPE_WIFI, length) == 0)
            return at + length;
    return 0;
}

bool ndef_mark_wifi(const struct ndef_message *message, bool secret[IMAGE_BYTES_MAX])
{
    struct ndef_record record;
    bool found = false;

    for (size_t start = 0, end = 0; start < message->length; start = end) {
        if (!ndef_split_record(message->bytes, message->length, &end, &record))
            end = message->length;

        const size_t payload = find_wifi_type(message, start, end);
        if (payload == 0)
            continue;
        found = true;
        for (size_t at = payload; at < end; at++)
            secret[message->offsets[at]] = true;
    }
    return found;
}
