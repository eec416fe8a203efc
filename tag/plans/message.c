/*
 * Plans the write of an NDEF message. The length is set to 0 first and to its real value last, so
 * an interrupted write leaves the old message, an empty one or the new one.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/lego/lego.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/plan.h"

enum {
    CC_VERSION = 0x10,
    CC_WRITE_ACCESS_BYTE = 3,
    CC_WRITE_ACCESS = 0x0F,
    CONTROL_TLV_SIZE = 5,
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
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this tag is not formatted for NDEF, and page 3 cannot be made so; nothing was "
                    "written");
    if ((cc[CC_WRITE_ACCESS_BYTE] & CC_WRITE_ACCESS) != 0)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the tag's capability container marks it read-only; nothing was written");
    *size = cc[CC_SIZE_BYTE];
    return NFCGW_OK;
}

/* The position for the new TLV: that of the old message, or else after any control TLVs. */
static size_t tlv_position(const struct nfcgw_image *image, const struct ndef_area *area)
{
    const struct ndef_message old = ndef_find(image);
    size_t position = 0;

    if (old.state == NDEF_PRESENT)
        return old.tlv_position;
    while (position + 1 < area->size && ndef_area_page(area, position) < FIRST_DYNAMIC_PAGE) {
        const uint8_t type = image->bytes[area->offsets[position]];
        const uint8_t length = image->bytes[area->offsets[position + 1]];

        if ((type != TLV_LOCK_CONTROL && type != TLV_MEMORY_CONTROL) ||
            length != CONTROL_TLV_SIZE - 2)
            break;
        position += CONTROL_TLV_SIZE;
    }
    return position;
}

/* The part of the area that a new message may use. */
static struct ndef_area writable_area(const struct nfcgw_image *image, uint8_t cc_size)
{
    struct ndef_area area = ndef_area_type2(image, cc_size);

    /* Phones read no further than the capability container announces. */
    area.size = MIN(area.size, (size_t)cc_size * CC_SIZE_UNIT);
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

void plan_ndef_in(struct plan *plan, const struct ndef_area *area, size_t start,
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
        return;

    plan_change(plan, length_page, empty + length_page * size, "an empty message");
    for (size_t position = start; position < end; position++) {
        const unsigned page = ndef_area_page(area, position);
        const bool new_page = position == start || page != ndef_area_page(area, position - 1);

        if (new_page && page != length_page)
            plan_change(plan, page, full + page * size, "the message");
    }
    plan_change(plan, length_page, full + length_page * size, "the message's length");
}

enum nfcgw_status plan_ndef(struct plan *plan, const uint8_t *message, size_t length,
                            struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    uint8_t cc_size = 0;

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "NDEF is written only to an Ultralight or NTAG");
    TRY(plan_container(plan, &cc_size, error));

    const struct ndef_area area = writable_area(image, cc_size);
    const size_t start = tlv_position(image, &area);
    const size_t needed = length + (length < TLV_LONG_LENGTH ? 2 : 4);
    if (start + needed > area.size)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: it needs %zu bytes, and this tag has %zu%s; nothing "
                    "was written",
                    needed, area.size - MIN(start, area.size),
                    lego_is_toy_tag(image) ? " below its toy" : "");
    plan_ndef_in(plan, &area, start, message, length);
    return NFCGW_OK;
}
