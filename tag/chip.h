/* The chips, and where each keeps what. Every guard and decoder works from this one table. */
#ifndef TAG_CHIP_H
#define TAG_CHIP_H

#include "nfcgw.h"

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
    CHIP_COUNT,
};

enum {
    VERSION_SIZE = 8,
    SIGNATURE_SIZE = 32,
    PAGES_MAX = 256,
    PAGES_PER_READ = 4,

    STATIC_LOCK_PAGE = 2,
    STATIC_LOCK_BYTE = 2, /* where the lock word starts in that page */
    CC_PAGE = 3,
    FIRST_USER_PAGE = 4,
    FIRST_DYNAMIC_PAGE = 16, /* every chip has the pages below */

    CC_MAGIC = 0xE1,
    CC_SIZE_UNIT = 8,

    /* From the first config page. AUTH0 is its last byte, and ACCESS the first of the next. */
    ACCESS_OFFSET = 1,
    PWD_OFFSET = 2,
    PACK_OFFSET = 3,
    AUTH0_BYTE = 3,
    ACCESS_PROT = 0x80,
    ACCESS_CFGLCK = 0x40,
    ACCESS_AUTHLIM = 0x07,

    ULTRALIGHT_C_AUTH0_PAGE = 0x2A,
    ULTRALIGHT_C_AUTH1_PAGE = 0x2B,
};

struct chip {
    enum chip_type type;
    const char *name;
    enum nfcgw_family family;
    uint16_t pages;            /* blocks on a Classic card; 0 when we cannot read its memory */
    uint16_t readable_pages;   /* where READ rolls over */
    uint16_t user_end;         /* one past the last user page */
    uint8_t dynamic_lock_page; /* 0: none */
    uint8_t pages_per_lock_bit;
    uint8_t counter_page;          /* 0: none */
    uint8_t config_page;           /* 0: the chip has no password */
    uint8_t cc_size;               /* byte 2 of the usual capability container */
    uint8_t version[VERSION_SIZE]; /* zeros: no GET_VERSION */
};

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
    PAGE_BEYOND,
};

const struct chip *chip_get(enum chip_type type);
/* These return NULL when nothing fits. */
const struct chip *chip_by_name(const char *name);
const struct chip *chip_by_version(const uint8_t version[VERSION_SIZE]);
/* Classic and DESFire; the Ultralight family all answer alike. */
const struct chip *chip_by_sak(uint16_t atqa, uint8_t sak);

/* For the Ultralight family. With a NULL chip, every page after the CC is a user page. */
enum page_role chip_page_role(const struct chip *chip, unsigned page);
/* One past the last page that a dump shows: PWD, PACK and keys come after it. */
unsigned chip_visible_end(const struct chip *chip);
/* PWD, PACK and the Ultralight C key: no reader can read them. */
bool chip_page_is_secret(const struct chip *chip, unsigned page);

#endif
