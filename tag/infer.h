/* Identifies a chip without GET_VERSION, from where reading ends and from what the pages hold. */
#ifndef TAG_INFER_H
#define TAG_INFER_H

#include "tag/image.h"

/* The number of readable pages that the capability container (CC) suggests, or 0. */
unsigned infer_hinted_end(const struct nfcgw_image *image);
/*
 * The next page after `page` at which the memory may end: the end that the CC suggests, or else
 * that of the next larger chip. At most PAGES_MAX.
 */
unsigned infer_next_end(const struct nfcgw_image *image, unsigned page);
/* Whether the pages that were read predict that a READ rolls over to page 0 at `page`. */
bool infer_expects_end(const struct nfcgw_image *image, unsigned page);

/* The likeliest chip on which `limit` is the first page that cannot be read, or NULL. */
const struct chip *infer_chip(const struct nfcgw_image *image, unsigned limit);
/* Whether that limit seems to come from read protection, and not from the size of the chip. */
bool infer_hides_pages(const struct nfcgw_image *image, unsigned limit);
/* Whether the tag could be this chip. Protection makes a large chip look like a small one. */
bool infer_could_be(const struct nfcgw_image *image, const struct chip *chip);
/* Whether the tag's version or size proves that its chip is not in the table. */
bool infer_is_foreign(const struct nfcgw_image *image);
/*
 * One past the last page that is known to be user memory. On an unknown chip that is the area which
 * the CC announces, unless the chip's version or size contradicts it.
 */
unsigned infer_user_end(const struct nfcgw_image *image);
/* Whether the chip is known from more than its size: the tag or file stated it, or the CC fits. */
bool infer_is_confirmed(const struct nfcgw_image *image);

#endif
