/* LEGO Dimensions tags: recognising them, their password, and the toy that they hold. */
#ifndef TAG_LEGO_LEGO_H
#define TAG_LEGO_LEGO_H

#include "tag/image.h"

enum {
    LEGO_KEY_SIZE = 16,
    LEGO_NUMBER_PAGE = 0x1A, /* a genuine tag's locked copy of its NDEF text, the "number" */
    LEGO_NUMBER_PAGES = 3,
    LEGO_SAFE_READ_END = 0x1C,  /* every genuine tag gives the pages below without its password */
    LEGO_PROTECTED_PAGE = 0x1E, /* AUTH0 of a genuine tag */
    LEGO_FIRST_PAGE = 0x23,     /* one READ from here holds the whole toy */
    LEGO_ID_PAGE = 0x24,
    LEGO_MARKER_PAGE = 0x26,
    LEGO_END_PAGE = 0x28,
    LEGO_TOY_WRITES = 4,
};

extern const uint8_t lego_pack[2];

/* The pages from `first` up to, but not including, `end`. Empty when the two are equal. */
struct lego_pages {
    unsigned first, end;
};

struct lego_write {
    unsigned page;
    uint8_t bytes[NFCGW_PAGE_SIZE];
    const char *what; /* a description for the user */
};

/* Whether `password` is the one that LEGO derives from this UID. */
bool lego_is_derived_password(const struct nfcgw_uid *uid,
                              const uint8_t password[NFCGW_PASSWORD_SIZE]);
/* Whether `password` may be sent repeatedly. True for the derived password of a genuine tag, whose
 * config is locked with no limit on wrong passwords. */
bool lego_password_is_harmless(const struct nfcgw_image *image,
                               const uint8_t password[NFCGW_PASSWORD_SIZE]);
/* Whether the tag looks genuine, and `page` is the first page that a genuine tag protects. */
bool lego_expects_limit(const struct nfcgw_image *image, unsigned page);
/*
 * The pages to read to recognise a genuine tag and to see the roll-over at its first protected
 * page, which saves a NAK. Empty unless pages 0-4 are as LEGO ships them.
 */
struct lego_pages lego_limit_pages(const struct nfcgw_image *image);
/* The pages that hold a toy. Empty if `limit`, the first unreadable page, is too low for a toy. */
struct lego_pages lego_reserved_pages(unsigned limit);
/* Whether the pages that were read hold a character, a vehicle or a blank. */
bool lego_holds_toy(const struct nfcgw_image *image);
/* Whether the tag holds a toy, or is a genuine tag whose toy is protected or unknown. */
bool lego_is_toy_tag(const struct nfcgw_image *image);
/* Fails unless the tag's chip and lock bits allow this toy to be written. */
enum nfcgw_status lego_check_writable(const struct nfcgw_image *image, const struct nfcgw_toy *toy,
                                      struct nfcgw_error *error);
/*
 * The writes that put a toy on this tag, in an order that is safe to interrupt. A vehicle without
 * `has_upgrades` keeps the tag's upgrades, if the tag holds any build of the same vehicle.
 */
void lego_toy_writes(const struct nfcgw_image *image, const struct nfcgw_toy *toy,
                     struct lego_write writes[LEGO_TOY_WRITES]);
/* The page below which an NDEF message must end to spare a toy; PAGES_MAX on other tags. */
unsigned lego_ndef_end(const struct nfcgw_image *image);
/* Whether the game may use this page. */
bool lego_is_toy_page(unsigned page);
/* What LEGO keeps in this page of a tag with this `kind` of toy, in a few words; or NULL. */
const char *lego_page_meaning(const struct nfcgw_image *image, enum nfcgw_toy_kind kind,
                              unsigned page);
/* The chip that toys are made with. */
const struct chip *lego_chip(void);

/* The TEA key of a character with this UID; false unless the UID has seven bytes. */
bool lego_key(const struct nfcgw_uid *uid, uint8_t key[LEGO_KEY_SIZE]);

/* Whether pages 0-4, which nobody can change on a genuine tag, are as LEGO ships them. */
bool lego_head_matches(const struct nfcgw_image *image);
/*
 * Whether pages 0-4 match, and pages 0x1A-0x1C hold the locked copy of the toy's number. The NDEF
 * message is not checked, since anyone can overwrite it.
 */
bool lego_looks_genuine(const struct nfcgw_image *image);

/* A toy with the name, world and rebuild that the catalogue has for it, if any. */
struct nfcgw_toy lego_toy(enum nfcgw_toy_kind kind, uint32_t id);
/* Whether the tag could hold a toy in pages that were not read. */
bool lego_lacks_toy_pages(const struct nfcgw_image *image);
/* Whether both toys are builds of one vehicle. */
bool lego_same_vehicle(const struct nfcgw_toy *a, const struct nfcgw_toy *b);
/* Whether the toy is a character, a vehicle or a blank. */
bool lego_is_identified(const struct nfcgw_toy *toy);

/* Decodes the toy from the image alone, without the tag library. Needs only pages 0x23-0x26. */
struct nfcgw_toy lego_decode(const struct nfcgw_image *image);
/* Pages 0x23-0x26 for a character, vehicle or blank on the tag with this seven-byte UID. */
void lego_encode(const struct nfcgw_toy *toy, const struct nfcgw_uid *uid,
                 uint8_t pages[PAGES_PER_READ * NFCGW_PAGE_SIZE]);

/* The value of "kind" in JSON output; NULL for NFCGW_TOY_NONE. */
const char *lego_kind_name(enum nfcgw_toy_kind kind);

#endif
