#include "tag/chip.h"

#include <string.h>

#include "base/bytes.h"
#include "nfcgw_driver.h"

enum {
    VERSION_SUBTYPE_BYTE = 3,
};

/* clang-format off */
static const struct chip chips[CHIP_COUNT] = {
    [CHIP_ULTRALIGHT] = {
        .type = CHIP_ULTRALIGHT, .name = "Ultralight", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 16, .readable_pages = 16, .user_end = 0x10,
        .cc_size = 0x06, .usual_for_cc = true,
        .flipper_name = "Mifare Ultralight", .keywords = {"MF0ICU1"},
    },
    [CHIP_ULTRALIGHT_C] = {
        .type = CHIP_ULTRALIGHT_C, .name = "Ultralight C", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 48, .readable_pages = 44, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 4, .mixed_freeze_bits = 0x0F11,
        .counter_page = 0x29, .key_config_page = 0x2A,
        .cc_size = 0x12,
        .flipper_name = "Mifare Ultralight C", .keywords = {"Ultralight C"},
    },
    [CHIP_MF0UL11] = {
        .type = CHIP_MF0UL11, .name = "MF0UL11", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 20, .readable_pages = 20, .user_end = 0x10,
        .config_page = 0x10,
        .version = {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0B, 0x03}, .other_subtype = 0x02,
        .cc_size = 0x06,
        .flipper_name = "Mifare Ultralight 11", .keywords = {"MF0UL11", "Ultralight 11"},
    },
    [CHIP_MF0UL21] = {
        .type = CHIP_MF0UL21, .name = "MF0UL21", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 41, .readable_pages = 41, .user_end = 0x24,
        .dynamic_lock_page = 0x24, .pages_per_lock_bit = 2, .config_page = 0x25,
        .version = {0x00, 0x04, 0x03, 0x01, 0x01, 0x00, 0x0E, 0x03}, .other_subtype = 0x02,
        .cc_size = 0x10,
        .flipper_name = "Mifare Ultralight 21", .keywords = {"MF0UL21", "Ultralight 21"},
    },
    [CHIP_NTAG203] = {
        .type = CHIP_NTAG203, .name = "NTAG203", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 42, .readable_pages = 42, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 4, .mixed_freeze_bits = 0x0111,
        .counter_page = 0x29,
        .cc_size = 0x12, .comes_formatted = true,
        .flipper_name = "NTAG203", .keywords = {"NTAG203"},
    },
    /* A Flipper goes by size alone, and so calls the NTAG210 and NTAG212 an Ultralight EV1. */
    [CHIP_NTAG210] = {
        .type = CHIP_NTAG210, .name = "NTAG210", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 20, .readable_pages = 20, .user_end = 0x10,
        .config_page = 0x10,
        .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0B, 0x03},
        .cc_size = 0x06, .comes_formatted = true,
        .flipper_name = "Mifare Ultralight 11", .keywords = {"NTAG210"},
    },
    [CHIP_NTAG212] = {
        .type = CHIP_NTAG212, .name = "NTAG212", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 41, .readable_pages = 41, .user_end = 0x24,
        .dynamic_lock_page = 0x24, .pages_per_lock_bit = 2, .config_page = 0x25,
        .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0E, 0x03},
        .cc_size = 0x10, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "Mifare Ultralight 21", .keywords = {"NTAG212"},
    },
    [CHIP_NTAG213] = {
        .type = CHIP_NTAG213, .name = "NTAG213", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 45, .readable_pages = 45, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2, .config_page = 0x29,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x0F, 0x03},
        .cc_size = 0x12, .usual_for_cc = true, .comes_formatted = true,
        .factory_page4 = {0x01, 0x03, 0xA0, 0x0C},
        .flipper_name = "NTAG213", .keywords = {"NTAG213"},
    },
    [CHIP_NTAG215] = {
        .type = CHIP_NTAG215, .name = "NTAG215", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 135, .readable_pages = 135, .user_end = 0x82,
        .dynamic_lock_page = 0x82, .pages_per_lock_bit = 16, .config_page = 0x83,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x11, 0x03},
        .cc_size = 0x3E, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "NTAG215", .keywords = {"NTAG215"},
    },
    [CHIP_NTAG216] = {
        .type = CHIP_NTAG216, .name = "NTAG216", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 231, .readable_pages = 231, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16, .config_page = 0xE3,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x13, 0x03},
        .cc_size = 0x6D, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "NTAG216", .keywords = {"NTAG216"},
    },
    [CHIP_CLASSIC_MINI] = {
        .type = CHIP_CLASSIC_MINI, .name = "Classic Mini", .family = NFCGW_FAMILY_CLASSIC,
        .pages = 20, .readable_pages = 20, .user_end = 20,
        .saks = {0x09},
        .flipper_name = "MINI",
    },
    [CHIP_CLASSIC_1K] = {
        .type = CHIP_CLASSIC_1K, .name = "Classic 1K", .family = NFCGW_FAMILY_CLASSIC,
        .pages = 64, .readable_pages = 64, .user_end = 64,
        .saks = {0x08, 0x28, 0x88},
        .flipper_name = "1K",
    },
    [CHIP_CLASSIC_4K] = {
        .type = CHIP_CLASSIC_4K, .name = "Classic 4K", .family = NFCGW_FAMILY_CLASSIC,
        .pages = 256, .readable_pages = 256, .user_end = 256,
        .saks = {0x18, 0x38}, .atqa = 0x0002,
        .flipper_name = "4K",
    },
    [CHIP_DESFIRE] = {
        .type = CHIP_DESFIRE, .name = "DESFire", .family = NFCGW_FAMILY_DESFIRE,
        .saks = {0x20}, .atqa = 0x0344,
    },
};
/* clang-format on */

const struct chip *chip_get(enum chip_type type)
{
    return &chips[type];
}

const struct chip *chip_by_name(const char *name)
{
    EACH_CHIP (chip)
        if (strcasecmp(chip->name, name) == 0)
            return chip;
    return NULL;
}

const struct chip *chip_by_version(const uint8_t version[VERSION_SIZE])
{
    if (all_zero(version, VERSION_SIZE))
        return NULL;
    EACH_CHIP (chip) {
        uint8_t wanted[VERSION_SIZE];

        memcpy(wanted, chip->version, VERSION_SIZE);
        if (chip->other_subtype != 0 && version[VERSION_SUBTYPE_BYTE] == chip->other_subtype)
            wanted[VERSION_SUBTYPE_BYTE] = chip->other_subtype;
        if (memcmp(version, wanted, VERSION_SIZE) == 0)
            return chip;
    }
    return NULL;
}

const struct chip *chip_by_sak(uint16_t atqa, uint8_t sak)
{
    /* A Classic card is known by its SAK alone. Many kinds of card share a DESFire's. */
    EACH_CHIP (chip)
        if (sak != 0 && memchr(chip->saks, sak, sizeof(chip->saks)) != NULL &&
            (chip->family == NFCGW_FAMILY_CLASSIC || chip->atqa == atqa))
            return chip;
    return NULL;
}

const struct chip *chip_by_cc_size(uint8_t cc_size)
{
    EACH_CHIP (chip)
        if (chip->usual_for_cc && chip->cc_size == cc_size)
            return chip;
    return NULL;
}

const struct chip *chip_likelier(const struct chip *best, const struct chip *other, bool formatted)
{
    return best == NULL || other->comes_formatted == formatted ? other : best;
}

const struct chip *chip_by_size(enum nfcgw_family family, size_t pages, bool formatted)
{
    const struct chip *best = NULL;

    EACH_CHIP (chip)
        if (chip->family == family && (chip->pages == pages || chip->readable_pages == pages))
            best = chip_likelier(best, chip, formatted);
    return best;
}

const struct chip *chip_by_flipper_name(enum nfcgw_family family, const char *name)
{
    EACH_CHIP (chip)
        if (chip->family == family && chip->flipper_name != NULL &&
            strcasecmp(chip->flipper_name, name) == 0)
            return chip;
    return NULL;
}

const struct chip *chip_by_description(const char *description)
{
    EACH_CHIP (chip)
        for (size_t i = 0; i < COUNT_OF(chip->keywords); i++)
            if (chip->keywords[i] != NULL && strcasestr(description, chip->keywords[i]) != NULL)
                return chip;
    /* "Mifare Ultralight" cannot be a keyword, because the names of later chips contain it. */
    return chip_by_flipper_name(NFCGW_FAMILY_ULTRALIGHT, description);
}

enum nfcgw_family nfcgw_family_of(uint16_t atqa, uint8_t sak)
{
    const struct chip *chip = chip_by_sak(atqa, sak);

    if (chip != NULL)
        return chip->family;
    return atqa == 0x0044 && sak == 0 ? NFCGW_FAMILY_ULTRALIGHT : NFCGW_FAMILY_OTHER;
}

enum page_role chip_page_role(const struct chip *chip, unsigned page)
{
    static const enum page_role head[] = {PAGE_UID, PAGE_UID, PAGE_STATIC_LOCK, PAGE_CC};
    static const enum page_role config[] = {PAGE_AUTH0, PAGE_ACCESS, PAGE_PWD, PAGE_PACK};

    if (page < COUNT_OF(head))
        return head[page];
    if (chip == NULL || page < chip->user_end)
        return PAGE_USER;
    if (page >= chip->pages)
        return PAGE_BEYOND;
    if (page == chip->dynamic_lock_page)
        return PAGE_DYNAMIC_LOCK;
    if (page == chip->counter_page)
        return PAGE_COUNTER;
    if (page >= chip->readable_pages)
        return PAGE_KEY;
    return config[page - (chip->config_page != 0 ? chip->config_page : chip->key_config_page)];
}

unsigned chip_visible_end(const struct chip *chip)
{
    return chip->config_page != 0 ? chip->config_page + (unsigned)PWD_OFFSET : chip->readable_pages;
}

bool chip_page_is_secret(const struct chip *chip, unsigned page)
{
    const enum page_role role = chip_page_role(chip, page);

    return role == PAGE_PWD || role == PAGE_PACK || role == PAGE_KEY;
}
