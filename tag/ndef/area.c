#include "tag/ndef/area.h"

#include <assert.h>

#include "base/bytes.h"

void ndef_area_append(struct ndef_area *area, size_t offset, size_t length)
{
    assert(area->size <= offset && offset + length <= IMAGE_BYTES_MAX);
    for (size_t i = 0; i < length; i++)
        area->offsets[area->size++] = (uint16_t)(offset + i);
}

unsigned ndef_area_page(const struct ndef_area *area, size_t position)
{
    return (unsigned)(area->offsets[position] / area->page_size);
}

void ndef_area_reserve(struct ndef_area *area, size_t first, size_t offset, size_t length)
{
    size_t kept = first;

    for (size_t position = first; position < area->size; position++)
        if (area->offsets[position] < offset || area->offsets[position] >= offset + length)
            area->offsets[kept++] = area->offsets[position];
    area->size = kept;
}

void ndef_area_truncate(struct ndef_area *area, unsigned end_page)
{
    while (area->size > 0 && ndef_area_page(area, area->size - 1) >= end_page)
        area->size--;
}

/*
 * The area is all of the user memory, where its size is known. The CC of an NTAG215 or NTAG216
 * announces less than there is, and other programs write to the rest.
 */
struct ndef_area ndef_area_type2(const struct nfcgw_image *image, uint8_t cc_size)
{
    const struct chip *chip = image->chip != NULL ? image->chip : chip_by_cc_size(cc_size);
    const size_t start = FIRST_USER_PAGE * NFCGW_PAGE_SIZE;
    size_t end = MIN(start + (size_t)cc_size * CC_SIZE_UNIT, PAGES_MAX * NFCGW_PAGE_SIZE);
    struct ndef_area area = {.page_size = NFCGW_PAGE_SIZE};

    if (chip != NULL)
        end = (size_t)chip->user_end * NFCGW_PAGE_SIZE;
    ndef_area_append(&area, start, end - start);
    return area;
}
