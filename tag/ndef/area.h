/*
 * The bytes of a tag that NDEF may use, as one sequence. They need not be adjacent in the tag's
 * memory: the area maps each position to a byte of the image, and so to a page or block. Reading
 * and writing TLVs goes through this map alone, so another memory layout only needs another map.
 */
#ifndef TAG_NDEF_AREA_H
#define TAG_NDEF_AREA_H

#include "tag/image.h"

struct ndef_area {
    size_t page_size;
    size_t size;
    uint16_t offsets[IMAGE_BYTES_MAX]; /* for each position, an index into the image's bytes */
};

/* Appends `length` bytes of the image. Append them in rising order, and each byte only once. */
void ndef_area_append(struct ndef_area *area, size_t offset, size_t length);
/* Removes the bytes in `end_page` and after it. */
void ndef_area_truncate(struct ndef_area *area, unsigned end_page);
/* Removes `length` bytes of the image, from `offset` on. Positions below `first` are kept. */
void ndef_area_reserve(struct ndef_area *area, size_t first, size_t offset, size_t length);
/* The page or block that holds a position below `size`. */
unsigned ndef_area_page(const struct ndef_area *area, size_t position);

/* The area of an Ultralight or NTAG whose capability container has this size byte. */
struct ndef_area ndef_area_type2(const struct nfcgw_image *image, uint8_t cc_size);

#endif
