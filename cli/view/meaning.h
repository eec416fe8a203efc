/* What each page or block of a tag is for, in a few words. */
#ifndef CLI_VIEW_MEANING_H
#define CLI_VIEW_MEANING_H

#include "tag/image.h"

struct meaning {
    char text[48]; /* empty for plain user memory */
};

struct meaning meaning_of(const struct nfcgw_image *image, unsigned page);

#endif
