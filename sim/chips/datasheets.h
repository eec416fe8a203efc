/*
 * The simulated chips' figures, from NXP's data sheets. They deliberately repeat tag/chip.h, so
 * that a wrong figure there fails a test. Only `enum chip_type` is shared, to name a chip.
 */
#ifndef SIM_CHIPS_DATASHEETS_H
#define SIM_CHIPS_DATASHEETS_H

#include "tag/chip.h"

enum {
    SIM_MEMORY_MAX = 4096, /* in bytes: a Classic 4K */
    SIM_PAGES_MAX = 256,   /* a page address is one byte */
    SIM_VERSION_SIZE = 8,
    SIM_SIGNATURE_SIZE = 32,

    /* The same on every Ultralight and NTAG. */
    SIM_STATIC_LOCK_PAGE = 0x02,
    SIM_CC_PAGE = 0x03,
    SIM_FIRST_USER_PAGE = 0x04,
    SIM_FIRST_DYNAMIC_PAGE = 0x10, /* the first page that the dynamic lock bits cover */

    /* Pages, counted from `config_page`. */
    SIM_CFG0 = 0,
    SIM_CFG1 = 1,
    SIM_PWD = 2,
    SIM_PACK = 3,
};

/* The layout of the dynamic lock page. */
enum sim_lock_layout {
    SIM_LOCKS_NONE,
    SIM_LOCKS_PAIRED, /* bytes 0-1 lock pages, and each bit of byte 2 freezes two of their bits */
    SIM_LOCKS_MIXED,  /* bytes 0-1 hold both lock bits and freeze bits */
};

/* A page number of 0 means that the chip has no such page. */
struct sim_chip {
    enum chip_type type;
    const char *name;
    enum nfcgw_family family;
    uint16_t atqa; /* without the bit that announces a 7-byte UID */
    uint8_t sak;
    uint8_t other_saks[2]; /* of compatible cards; the simulator answers with `sak` */
    bool generic;          /* may stand in for a dump that does not name its chip */

    uint16_t pages;          /* blocks on a Classic card; 0 on a DESFire */
    uint16_t readable_pages; /* READ rolls over here */
    uint16_t user_end;       /* one past the last user page */

    enum sim_lock_layout lock_layout;
    uint8_t dynamic_lock_page;
    uint8_t pages_per_lock_bit;

    uint8_t counter_page;
    uint8_t config_page;                      /* CFG0, on chips that have a password */
    uint8_t auth0_page, auth1_page, key_page; /* on chips that have a 3DES key */
    uint8_t version[SIM_VERSION_SIZE];        /* the reply to GET_VERSION */
    uint8_t mirror_sources; /* how many of UID, counter and tamper message it can mirror */
    bool i2c;               /* stores its UID without check bytes, and pads a READ with zeros */
    uint8_t uid_prefix[2];  /* the maker's code and the family, where they are not NXP's */

    uint8_t cc_size;         /* byte 2 of the capability container, once formatted */
    bool factory_formatted;  /* shipped with that container and an empty NDEF message */
    uint8_t lock_control[5]; /* the Lock Control TLV before that message; zeros if none */
};

/* Ends with a NULL name. */
extern const struct sim_chip sim_chips[];

/* NULL if the chip is not simulated. */
const struct sim_chip *sim_chip_find(enum chip_type type);

#endif
