/* Images for tests, built page by page. */
#ifndef TESTS_SUPPORT_IMAGES_H
#define TESTS_SUPPORT_IMAGES_H

#include "tag/image.h"
#include "tests/support/test.h"

/* The UID of the Chell tag that Ellerbach/LegoDimensions lists. */
#define CHELL_UID "0471675A544280"

/* An image of this chip with CHELL_UID, in which no page is known. */
struct nfcgw_image unread_image(enum chip_type type);
/* Pages 0x00-0x1D of the Chell tag: those that can be read without its password. */
struct nfcgw_image locked_chell(void);
/* Sets pages from `first` on. The last page is padded with zeros. */
void put_pages(struct nfcgw_image *image, unsigned first, const char *hex);
/* Sets the pages from `first` up to `end` to zeros. */
void zero_pages(struct nfcgw_image *image, unsigned first, unsigned end);

#endif
