/*
 * Plans the write of an NDEF message. The length is set to 0 first and to its real value last, so
 * an interrupted write leaves the old message, an empty one or the new one.
 */
#include <string.h>

#include "base/bytes.h"
#include "tag/lego/lego.h"
#include "tag/ndef/mad.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/plan.h"

enum {
    CC_VERSION = 0x10,
    CC_WRITE_ACCESS_BYTE = 3,
    CC_WRITE_ACCESS = 0x0F,
};

/*
 * Gets the size byte of the capability container, and plans to write one on a blank tag. Its bits
 * can never be cleared, so the guard then asks for consent.
 */
static enum nfcgw_status plan_container(struct plan *plan, uint8_t *size, struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    if (cc != NULL && all_zero(cc, NFCGW_PAGE_SIZE) && image->chip != NULL) {
        *size = image->chip->cc_size;
        plan_add(plan, CC_PAGE, (const uint8_t[]){CC_MAGIC, CC_VERSION, *size, 0},
                 "the capability container");
        return NFCGW_OK;
    }
    if (cc == NULL || cc[0] != CC_MAGIC)
        return FAIL_GUARDED(error,
                            "this tag is not formatted for NDEF, and page 3 cannot be made so");
    if ((cc[CC_WRITE_ACCESS_BYTE] & CC_WRITE_ACCESS) != 0)
        return FAIL_GUARDED(error, "the tag's capability container marks it read-only");
    *size = cc[CC_SIZE_BYTE];
    return NFCGW_OK;
}

/* The position for the new TLV. The old message may be longer than the writable area. */
static size_t tlv_position(const struct nfcgw_image *image, uint8_t cc_size)
{
    struct ndef_area area = ndef_area_type2(image, cc_size);

    return ndef_find_in(image, &area).tlv_position;
}

/* The part of the area that a new message may use. */
static struct ndef_area writable_area(const struct nfcgw_image *image, uint8_t cc_size,
                                      bool erasing)
{
    struct ndef_area area = ndef_area_type2(image, cc_size);

    /* Phones read no further than the capability container announces. */
    if (!erasing)
        area.size = MIN(area.size, (size_t)cc_size * CC_SIZE_UNIT);
    ndef_find_in(image, &area);
    ndef_area_truncate(&area, lego_ndef_end(image));
    return area;
}

/*
 * Puts the message TLV into `memory`, a copy of the image's bytes. A terminator follows if there is
 * room, and then zeros to the end of that page. Returns the position after them.
 */
static size_t put_tlv(uint8_t memory[IMAGE_BYTES_MAX], const struct ndef_area *area,
                      size_t position, const uint8_t *message, size_t length)
{
    const uint16_t *offsets = area->offsets;

    memory[offsets[position++]] = TLV_MESSAGE;
    memory[offsets[position++]] = (uint8_t)MIN(length, TLV_LONG_LENGTH);
    if (length >= TLV_LONG_LENGTH) {
        memory[offsets[position++]] = (uint8_t)(length >> 8);
        memory[offsets[position++]] = (uint8_t)length;
    }
    for (size_t i = 0; i < length; i++)
        memory[offsets[position++]] = message[i];
    if (position < area->size)
        memory[offsets[position++]] = TLV_TERMINATOR;
    while (position < area->size &&
           ndef_area_page(area, position) == ndef_area_page(area, position - 1))
        memory[offsets[position++]] = 0;
    return position;
}

/* Whether the image already has the bytes of `memory` at every position below `end`. */
static bool already_holds(const struct nfcgw_image *image, const struct ndef_area *area,
                          const uint8_t *memory, size_t end)
{
    for (size_t position = 0; position < end; position++) {
        const size_t offset = area->offsets[position];

        if (!image->known[offset] || image->bytes[offset] != memory[offset])
            return false;
    }
    return true;
}

/* Returns the position after the last page of the TLV and its terminator. */
static size_t plan_tlv(struct plan *plan, const struct ndef_area *area, size_t start,
                       const uint8_t *message, size_t length)
{
    const unsigned length_page = ndef_area_page(area, start + 1);
    const size_t size = area->page_size;
    uint8_t empty[IMAGE_BYTES_MAX];
    uint8_t full[IMAGE_BYTES_MAX];

    memcpy(empty, plan->before.bytes, sizeof(empty));
    memcpy(full, plan->before.bytes, sizeof(full));
    put_tlv(empty, area, start, message, 0);

    const size_t end = put_tlv(full, area, start, message, length);
    if (already_holds(&plan->before, area, full, end))
        return end;

    plan_change(plan, length_page, empty + length_page * size, "an empty message");
    for (size_t position = start; position < end; position++) {
        const unsigned page = ndef_area_page(area, position);
        const bool new_page = position == start || page != ndef_area_page(area, position - 1);

        if (new_page && page != length_page)
            plan_change(plan, page, full + page * size, "the message");
    }
    plan_change(plan, length_page, full + length_page * size, "the message's length");
    return end;
}

/* Copies the page that holds `position`, with zeros for its bytes in the area. */
static void zeroed_page(uint8_t bytes[NFCGW_BLOCK_SIZE], const struct nfcgw_image *image,
                        const struct ndef_area *area, size_t position)
{
    const unsigned page = ndef_area_page(area, position);

    memcpy(bytes, image->bytes + page * area->page_size, area->page_size);
    for (size_t at = 0; at < area->size; at++)
        if (ndef_area_page(area, at) == page)
            bytes[area->offsets[at] % area->page_size] = 0;
}

/* The end of the run of pages, from `position` on, that hold anything but zeros. */
static size_t leftover_end(const struct nfcgw_image *image, const struct ndef_area *area,
                           size_t position)
{
    for (; position < area->size; position++) {
        const uint8_t *old = nfcgw_image_page(image, ndef_area_page(area, position));
        uint8_t zeroed[NFCGW_BLOCK_SIZE];

        zeroed_page(zeroed, image, area, position);
        if (old == NULL || memcmp(old, zeroed, area->page_size) == 0)
            break;
    }
    return position;
}

/* The position after the old message, and after its terminator if it has one. */
static size_t old_message_end(const struct nfcgw_image *image, const struct ndef_area *area,
                              const struct ndef_message *old)
{
    size_t end = 0;

    if (old->state == NDEF_UNREAD) {
        while (end < area->size && ndef_area_page(area, end) < old->needed_end)
            end++;
        return end;
    }
    while (end < area->size && area->offsets[end] <= old->offsets[old->length - 1])
        end++;
    if (end < area->size && image->bytes[area->offsets[end]] == TLV_TERMINATOR)
        end++;
    return end;
}

/*
 * Plans zeros over what remains of the old message from `start` on. The last page goes first, so
 * that what an interrupted erase leaves follows the empty message directly, and is found again.
 */
static void plan_zeros(struct plan *plan, const struct ndef_area *area,
                       const struct ndef_message *old, size_t start)
{
    const bool has_length =
        old->state == NDEF_UNREAD || (old->state == NDEF_PRESENT && old->length > 0);
    const size_t first_write = plan->count;
    size_t end = has_length ? old_message_end(&plan->before, area, old)
                            : leftover_end(&plan->before, area, start);

    for (; end > start; end--) {
        uint8_t zeroed[NFCGW_BLOCK_SIZE];

        zeroed_page(zeroed, &plan->before, area, end - 1);
        plan_change(plan, ndef_area_page(area, end - 1), zeroed, "zeros over the old message");
    }
    /* Leftovers cannot be decoded, and may be part of a Wi-Fi key. */
    for (size_t i = first_write; !has_length && i < plan->count; i++)
        plan->writes[i].secret = true;
}

void plan_ndef_in(struct plan *plan, const struct ndef_area *area, size_t start,
                  const uint8_t *message, size_t length)
{
    const struct ndef_message old = ndef_find(&plan->before);
    const size_t end = plan_tlv(plan, area, start, message, length);
    bool secret[IMAGE_BYTES_MAX] = {false};

    /* A shorter message must not leave an old Wi-Fi key behind. */
    if (length == 0 || (old.state == NDEF_PRESENT && ndef_mark_wifi(&old, secret)))
        plan_zeros(plan, area, &old, end);
}

bool plan_hide_wifi(struct plan *plan)
{
    struct nfcgw_image image = plan->before;
    const size_t size = nfcgw_image_page_size(&image);
    bool secret[IMAGE_BYTES_MAX] = {false};

    const struct ndef_message before = ndef_find(&image);
    for (size_t i = 0; i < plan->count; i++)
        image_set_page(&image, plan->writes[i].page, plan->writes[i].bytes);
    const struct ndef_message after = ndef_find(&image);

    const bool had_wifi = ndef_mark_wifi(&before, secret);
    const bool has_wifi = ndef_mark_wifi(&after, secret);
    for (size_t i = 0; i < plan->count; i++)
        if (memchr(secret + plan->writes[i].page * size, true, size) != NULL)
            plan->writes[i].secret = true;
    return had_wifi || has_wifi;
}

enum nfcgw_status plan_ndef(struct plan *plan, const uint8_t *message, size_t length,
                            struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    const size_t needed = length + (length < TLV_LONG_LENGTH ? 2 : 4);
    struct ndef_area area;
    uint8_t cc_size = 0;
    size_t start;

    if (image_is_classic(image)) {
        TRY(mad_writable_area(image, &area, error));
        start = ndef_find_in(image, &area).tlv_position;
    } else {
        TRY(plan_container(plan, &cc_size, error));
        area = writable_area(image, cc_size, length == 0);
        start = tlv_position(image, cc_size);
    }
    if (start + needed > area.size)
        return FAIL_GUARDED(
            error, "the message does not fit: it needs %zu bytes, and this %s has %zu%s", needed,
            image_is_classic(image) ? "card" : "tag", area.size - MIN(start, area.size),
            lego_is_toy_tag(image) ? " below its toy" : "");
    plan_ndef_in(plan, &area, start, message, length);
    return NFCGW_OK;
}

/* The bytes from the start of the message TLV to the end of the writable area. */
static size_t tlv_room(const struct nfcgw_image *image)
{
    const uint8_t *cc = nfcgw_image_page(image, CC_PAGE);

    if (image_is_classic(image)) {
        struct mad mad = mad_parse(image);

        if (mad.state != MAD_OK)
            return 0;

        const size_t start = ndef_find_in(image, &mad.area).tlv_position;
        return mad.area.size - MIN(start, mad.area.size);
    }
    if (cc == NULL || cc[0] != CC_MAGIC || (cc[CC_WRITE_ACCESS_BYTE] & CC_WRITE_ACCESS) != 0)
        return 0;

    const size_t size = writable_area(image, cc[CC_SIZE_BYTE], false).size;
    return size - MIN(tlv_position(image, cc[CC_SIZE_BYTE]), size);
}

size_t ndef_capacity(const struct nfcgw_image *image)
{
    const size_t room = tlv_room(image);

    /* The TLV's type and length take 2 bytes, or 4 for a long message. */
    if (room >= TLV_LONG_LENGTH + 4)
        return room - 4;
    return MIN(room - MIN(room, 2), TLV_LONG_LENGTH - 1);
}
