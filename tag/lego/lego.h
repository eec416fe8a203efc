/* LEGO Dimensions tags: recognising them, their password, and the toy that they hold. */
#ifndef TAG_LEGO_LEGO_H
#define TAG_LEGO_LEGO_H

#include "tag/image.h"

enum {
    LEGO_KEY_SIZE = 16,
    LEGO_NUMBER_PAGE = 0x1A, /* a genuine tag's locked copy of its number */
    LEGO_NUMBER_PAGES = 3,
    LEGO_PROTECTED_PAGE = 0x1E, /* AUTH0 of a genuine tag */
    LEGO_FIRST_PAGE = 0x23,     /* one READ from here holds the whole toy */
    LEGO_ID_PAGE = 0x24,
    LEGO_MARKER_PAGE = 0x26,
    LEGO_END_PAGE = 0x28,
};

extern const uint8_t lego_pack[2];

/* The TEA key of a character with this UID; false unless the UID has seven bytes. */
bool lego_key(const struct nfcgw_uid *uid, uint8_t key[LEGO_KEY_SIZE]);

/* Whether pages 0-4, which nobody can change on a genuine tag, are as LEGO ships them. */
bool lego_head_matches(const struct nfcgw_image *image);
/* The head, and the locked copy of the number in pages 0x1A-0x1C. The NDEF may be overwritten. */
bool lego_looks_genuine(const struct nfcgw_image *image);

/* A toy with the name, world and rebuild that the catalogue has for it, if any. */
struct nfcgw_toy lego_toy(enum nfcgw_toy_kind kind, uint32_t id);
/* Whether the tag could hold a toy in pages that were not read. */
bool lego_lacks_toy_pages(const struct nfcgw_image *image);
/* A character, a vehicle or a blank. */
bool lego_is_identified(const struct nfcgw_toy *toy);

/* What the tag's own bytes say. Pages 0x23-0x26 suffice for a character, vehicle or blank. */
struct nfcgw_toy lego_decode(const struct nfcgw_image *image);
/* Pages 0x23-0x26 for a character, vehicle or blank on the tag with this seven-byte UID. */
void lego_encode(const struct nfcgw_toy *toy, const struct nfcgw_uid *uid,
                 uint8_t pages[PAGES_PER_READ * NFCGW_PAGE_SIZE]);

/* The word of the JSON contract; NULL for NFCGW_TOY_NONE. */
const char *lego_kind_name(enum nfcgw_toy_kind kind);

#endif
