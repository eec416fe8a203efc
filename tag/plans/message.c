/* Writing an NDEF message so that the tag holds the old one, an empty one or the new one. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "tag/lego/lego.h"
#include "tag/ndef/format.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/changes.h"

enum {
    CC_VERSION = 0x10,
    CC_WRITE_ACCESS_BYTE = 3,
    CC_WRITE_ACCESS = 0x0F,
    CONTROL_TLV_SIZE = 5,
    MEMORY_SIZE = PAGES_MAX * NFCGW_PAGE_SIZE,
};

/* Formats a blank tag. Those bits stay set for good, so the guard asks for consent. */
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

/* Where the old message is, else after the TLVs that describe the memory. */
static size_t tlv_offset(const struct nfcgw_image *image)
{
    const struct ndef_message old = ndef_find(image);
    size_t offset = FIRST_USER_PAGE * NFCGW_PAGE_SIZE;

    if (old.state == NDEF_PRESENT)
        return old.tlv_offset;
    while (
        offset < FIRST_DYNAMIC_PAGE * NFCGW_PAGE_SIZE &&
        (image->bytes[offset] == TLV_LOCK_CONTROL || image->bytes[offset] == TLV_MEMORY_CONTROL) &&
        image->bytes[offset + 1] == CONTROL_TLV_SIZE - 2)
        offset += CONTROL_TLV_SIZE;
    return offset;
}

/* Phones read no further than the container announces. */
static size_t area_end(const struct nfcgw_image *image, uint8_t cc_size)
{
    const struct nfcgw_toy toy = lego_decode(image);
    size_t end = FIRST_USER_PAGE + (size_t)cc_size * CC_SIZE_UNIT / NFCGW_PAGE_SIZE;

    end = MIN(end, image->chip != NULL ? image->chip->user_end : PAGES_MAX);
    if (toy.kind != NFCGW_TOY_NONE)
        end = MIN(end, LEGO_FIRST_PAGE);
    /* The bits that lock this page may be hidden from the reader. */
    if (lego_looks_genuine(image))
        end = MIN(end, LEGO_NUMBER_PAGE);
    return end * NFCGW_PAGE_SIZE;
}

/* Returns where the TLV and its terminator end. The rest of the last page is cleared. */
static size_t lay_out(uint8_t memory[MEMORY_SIZE], size_t offset, size_t end,
                      const uint8_t *message, size_t length)
{
    memory[offset++] = TLV_MESSAGE;
    memory[offset++] = (uint8_t)MIN(length, TLV_LONG_LENGTH);
    if (length >= TLV_LONG_LENGTH) {
        store_be16(memory + offset, (uint16_t)length);
        offset += sizeof(uint16_t);
    }
    memcpy(memory + offset, message, length);
    offset += length;
    if (offset < end)
        memory[offset++] = TLV_TERMINATOR;
    while (offset % NFCGW_PAGE_SIZE != 0)
        memory[offset++] = 0;
    return offset;
}

static void plan_pages(struct plan *plan, size_t offset, size_t end, const uint8_t *message,
                       size_t length)
{
    const unsigned first = (unsigned)offset / NFCGW_PAGE_SIZE;
    const unsigned length_page = (unsigned)(offset + 1) / NFCGW_PAGE_SIZE;
    uint8_t empty[MEMORY_SIZE];
    uint8_t full[MEMORY_SIZE];

    memcpy(empty, plan->before.bytes, MEMORY_SIZE);
    memcpy(full, plan->before.bytes, MEMORY_SIZE);
    lay_out(empty, offset, end, message, 0);

    const unsigned count = (unsigned)lay_out(full, offset, end, message, length) / NFCGW_PAGE_SIZE;
    const uint8_t *old = image_pages(&plan->before, 0, count);
    if (old != NULL && memcmp(old, full, count * NFCGW_PAGE_SIZE) == 0)
        return;

    plan_change(plan, length_page, empty + length_page * NFCGW_PAGE_SIZE, "an empty message");
    for (unsigned page = first; page < count; page++)
        if (page != length_page)
            plan_change(plan, page, full + page * NFCGW_PAGE_SIZE, "the message");
    plan_change(plan, length_page, full + length_page * NFCGW_PAGE_SIZE, "the message's length");
}

enum nfcgw_status plan_ndef(struct plan *plan, const uint8_t *message, size_t length,
                            struct nfcgw_error *error)
{
    const struct nfcgw_image *image = &plan->before;
    uint8_t cc_size = 0;

    if (image->tag.family != NFCGW_FAMILY_ULTRALIGHT)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "NDEF is written only to an Ultralight or NTAG");
    TRY(plan_container(plan, &cc_size, error));

    const size_t offset = tlv_offset(image);
    const size_t end = area_end(image, cc_size);
    const size_t needed = length + (length < TLV_LONG_LENGTH ? 2 : 4);
    if (offset + needed > end)
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: it needs %zu bytes, and this tag has %zu%s; nothing "
                    "was written",
                    needed, end - MIN(offset, end),
                    lego_decode(image).kind != NFCGW_TOY_NONE ? " below its toy" : "");
    plan_pages(plan, offset, end, message, length);
    return NFCGW_OK;
}
