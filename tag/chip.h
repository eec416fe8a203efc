/* The table of chips and their memory layouts. All write guards and decoders work from it. */
#ifndef TAG_CHIP_H
#define TAG_CHIP_H

#include "nfcgw.h"

/* Names the rows of the table. The order means nothing. */
enum chip_type {
    CHIP_ULTRALIGHT,
    CHIP_ULTRALIGHT_C,
    CHIP_MF0UL11,
    CHIP_MF0UL21,
    CHIP_NTAG203,
    CHIP_NTAG210,
    CHIP_NTAG212,
    CHIP_NTAG213,
    CHIP_NTAG215,
    CHIP_NTAG216,
    CHIP_CLASSIC_MINI,
    CHIP_CLASSIC_1K,
    CHIP_CLASSIC_4K,
    CHIP_DESFIRE,
    CHIP_CLASSIC_2K,
    CHIP_NTAG210_MICRO,
    CHIP_NTAG213F,
    CHIP_NTAG216F,
    CHIP_NTAG213_TT,
    CHIP_NTAG_I2C_1K,
    CHIP_NTAG_I2C_2K,
    CHIP_NTAG_I2C_PLUS_1K,
    CHIP_NTAG_I2C_PLUS_2K,
    CHIP_ST25TN512,
    CHIP_ST25TN01K,
    CHIP_MY_D_MOVE,
    CHIP_MY_D_MOVE_LEAN,
    CHIP_COUNT,
};

enum {
    VERSION_SIZE = 8,
    SIGNATURE_SIZE = 32,
    PAGES_MAX = 256,
    PAGES_PER_READ = 4,
    ULTRALIGHT_ATQA = 0x0044,

    STATIC_LOCK_PAGE = 2,
    STATIC_LOCK_BYTE = 2, /* where the lock word starts in that page */
    CC_PAGE = 3,
    FIRST_USER_PAGE = 4,
    FIRST_DYNAMIC_PAGE = 16,    /* every chip has the pages below */
    DYNAMIC_LOCK_FILLER = 0xBD, /* the last byte of an NTAG's dynamic lock page */

    CC_MAGIC = 0xE1,
    CC_SIZE_BYTE = 2,
    CC_SIZE_UNIT = 8,

    /*
     * The config pages, as offsets from CFG0. AUTH0 is the last byte of CFG0, and ACCESS is the
     * first byte of the next page.
     */
    ACCESS_OFFSET = 1,
    PWD_OFFSET = 2,
    PACK_OFFSET = 3,
    AUTH0_BYTE = 3,
    AUTH0_OFF = 0xFF,
    ACCESS_PROT = 0x80,
    ACCESS_CFGLCK = 0x40,
    ACCESS_AUTHLIM = 0x07,
};

/* How CFG0 sets up the mirror, which shows the UID or a counter as text in place of user memory. */
enum mirror_kind {
    MIRROR_NONE,
    MIRROR_UID,
    MIRROR_UID_COUNTER,
    MIRROR_UID_COUNTER_TAMPER,
};

struct chip {
    enum chip_type type;
    const char *name;
    enum nfcgw_family family;

    /* The memory layout. A page number of 0 means that the chip has no such page. */
    uint16_t pages;          /* blocks on a Classic card; 0 when nfcgw cannot read its memory */
    uint16_t readable_pages; /* READ rolls over to page 0 here */
    uint16_t user_end;       /* one past the last user page */
    uint8_t dynamic_lock_page;
    uint8_t pages_per_lock_bit;
    uint16_t mixed_freeze_bits; /* freeze bits in the dynamic lock word; 0 if they have a byte */
    uint8_t counter_page;
    uint8_t config_page;     /* CFG0 of a chip with a password */
    uint8_t key_config_page; /* AUTH0 of a chip with a 3DES key; AUTH1 follows */
    enum mirror_kind mirror;
    bool more_sectors; /* the pages above are only sector 0, and nfcgw selects no other */
    bool plain_uid;    /* pages 0 and 1 hold the UID without check bytes */

    /* How the chip identifies itself. */
    uint8_t version[VERSION_SIZE]; /* zeros: no GET_VERSION */
    uint8_t other_subtype;         /* version byte 3 of a variant with another capacitance */
    uint8_t clone_versions[2][VERSION_SIZE]; /* of compatible chips that go by this name */
    bool needs_version;                      /* nothing else tells it from a more common chip */
    uint8_t maker;                           /* UID byte 0, if the chip is known by it; else 0 */
    uint8_t uid_family;                      /* likewise, the high half of UID byte 1 */
    uint8_t saks[3]; /* the usual one first; none for the Ultralight family */
    uint16_t atqa;   /* 0: the usual 0x0004, plus the bits for the UID's size */

    /* Hints for telling the chip without GET_VERSION. */
    uint8_t cc_size;                        /* byte 2 of the usual capability container (CC) */
    bool usual_for_cc;                      /* the most common of the chips with this cc_size */
    bool comes_formatted;                   /* it leaves the factory with a CC */
    uint8_t factory_page4[NFCGW_PAGE_SIZE]; /* where no other chip with this cc_size has it */

    /* What other tools call it. */
    const char *flipper_name;
    const char *keywords[2]; /* a description that contains one of these means this chip */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare. */
#define EACH_CHIP(each)                                                                            \
    for (const struct chip *each = chip_get(0); each < chip_get(0) + CHIP_COUNT; each++)
/* NOLINTEND(bugprone-macro-parentheses) */

enum page_role {
    PAGE_UID,
    PAGE_STATIC_LOCK,
    PAGE_CC,
    PAGE_USER,
    PAGE_DYNAMIC_LOCK,
    PAGE_COUNTER,
    PAGE_AUTH0,  /* CFG0, or AUTH0 of an Ultralight C */
    PAGE_ACCESS, /* CFG1, or AUTH1 of an Ultralight C */
    PAGE_PWD,
    PAGE_PACK,
    PAGE_KEY,
    PAGE_SYSTEM, /* any other page that is not user memory */
    PAGE_BEYOND,
};

const struct chip *chip_get(enum chip_type type);

/* The chip_by_ functions return NULL when no chip fits. */
const struct chip *chip_by_name(const char *name);
const struct chip *chip_by_version(const uint8_t version[VERSION_SIZE]);
/* Finds Classic and DESFire cards. The whole Ultralight family has the same ATQA and SAK. */
const struct chip *chip_by_sak(uint16_t atqa, uint8_t sak);
/* The most common chip whose capability container has this size byte. */
const struct chip *chip_by_cc_size(uint8_t cc_size);
/* The chip with this many pages, or readable pages. chip_likelier decides between two. */
const struct chip *chip_by_size(enum nfcgw_family family, size_t pages, bool formatted);
const struct chip *chip_by_flipper_name(enum nfcgw_family family, const char *name);
/* The Ultralight or NTAG that another tool describes, as in "MIFARE Ultralight (MF0ICU1)". */
const struct chip *chip_by_description(const char *description);

/*
 * Chooses between two chips that fit a tag equally well, such as an EV1 and an NTAG of one size, by
 * whether the tag has a capability container. `best` may be NULL.
 */
const struct chip *chip_likelier(const struct chip *best, const struct chip *other, bool formatted);

/* What a page of an Ultralight or NTAG holds. With a NULL chip, all after the CC are user pages. */
enum page_role chip_page_role(const struct chip *chip, unsigned page);
/* One past the last page whose contents can be read. On most chips, secret pages follow. */
unsigned chip_visible_end(const struct chip *chip);
/* Whether the page is PWD, PACK or an Ultralight C's key, which no reader can read. */
bool chip_page_is_secret(const struct chip *chip, unsigned page);

#endif
