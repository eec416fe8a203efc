/* Telling the chip without GET_VERSION: from where reading ends, and from what the pages hold. */
#ifndef TAG_INFER_H
#define TAG_INFER_H

#include "tag/image.h"

/* The size that the capability container suggests; 0 without a hint. */
unsigned infer_hinted_end(const struct nfcgw_image *image);
/* The next page after `page` at which memory may end, the hint first; at most PAGES_MAX. */
unsigned infer_next_end(const struct nfcgw_image *image, unsigned page);
/* Whether the pages below `page` say that a READ has to roll over there. */
bool infer_expects_end(const struct nfcgw_image *image, unsigned page);

/* The likeliest chip on which `limit` is the first page that cannot be read, or NULL. */
const struct chip *infer_chip(const struct nfcgw_image *image, unsigned limit);
/* Whether a password seems to set that limit, rather than the size of the image's chip. */
bool infer_hides_pages(const struct nfcgw_image *image, unsigned limit);
/* Whether the tag could be this chip. Protection makes a large chip look like a small one. */
bool infer_could_be(const struct nfcgw_image *image, const struct chip *chip);
/* Whether the tag has shown itself to be no chip in the table. */
bool infer_is_foreign(const struct nfcgw_image *image);
/* Whether more than the size speaks for the image's chip: the tag's word, or its container. */
bool infer_is_confirmed(const struct nfcgw_image *image);

#endif
