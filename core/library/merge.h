/* How a new image of a toy changes its entry in the tag library. Both have the same UID. */
#ifndef CORE_LIBRARY_MERGE_H
#define CORE_LIBRARY_MERGE_H

#include "tag/image.h"

/* Whether `image` only names a toy, and `old` has the pages of another. */
bool merge_contradicts_dump(const struct nfcgw_image *old, const struct nfcgw_image *image);
/* Makes the new entry. A partial read never makes it lose a page. */
void merge_entry(struct nfcgw_image *entry, const struct nfcgw_image *old,
                 const struct nfcgw_image *image);
/* Whether both say the same about the tag. Where and when it was read makes no difference. */
bool merge_is_unchanged(const struct nfcgw_image *old, const struct nfcgw_image *entry);

#endif
