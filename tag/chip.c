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
        .clone_versions = {{0x00, 0x34, 0x21, 0x01, 0x01, 0x00, 0x0E, 0x03}}, /* Mikron */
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
        .mirror = MIRROR_UID,
        .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0B, 0x03},
        .cc_size = 0x06, .comes_formatted = true,
        .flipper_name = "Mifare Ultralight 11", .keywords = {"NTAG210"},
    },
    [CHIP_NTAG212] = {
        .type = CHIP_NTAG212, .name = "NTAG212", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 41, .readable_pages = 41, .user_end = 0x24,
        .dynamic_lock_page = 0x24, .pages_per_lock_bit = 2, .config_page = 0x25,
        .mirror = MIRROR_UID,
        .version = {0x00, 0x04, 0x04, 0x01, 0x01, 0x00, 0x0E, 0x03},
        .cc_size = 0x10, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "Mifare Ultralight 21", .keywords = {"NTAG212"},
    },
    [CHIP_NTAG213] = {
        .type = CHIP_NTAG213, .name = "NTAG213", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 45, .readable_pages = 45, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2, .config_page = 0x29,
        .mirror = MIRROR_UID_COUNTER,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x0F, 0x03},
        .clone_versions = {{0x00, 0x53, 0x04, 0x02, 0x01, 0x00, 0x0F, 0x03},  /* Shanghai Feiju */
                           {0x00, 0x04, 0x04, 0x02, 0x01, 0x01, 0x0F, 0x03}}, /* NTAG213C */
        .cc_size = 0x12, .usual_for_cc = true, .comes_formatted = true,
        .factory_page4 = {0x01, 0x03, 0xA0, 0x0C},
        .flipper_name = "NTAG213", .keywords = {"NTAG213"},
    },
    [CHIP_NTAG215] = {
        .type = CHIP_NTAG215, .name = "NTAG215", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 135, .readable_pages = 135, .user_end = 0x82,
        .dynamic_lock_page = 0x82, .pages_per_lock_bit = 16, .config_page = 0x83,
        .mirror = MIRROR_UID_COUNTER,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x11, 0x03},
        .cc_size = 0x3E, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "NTAG215", .keywords = {"NTAG215"},
    },
    [CHIP_NTAG216] = {
        .type = CHIP_NTAG216, .name = "NTAG216", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 231, .readable_pages = 231, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16, .config_page = 0xE3,
        .mirror = MIRROR_UID_COUNTER,
        .version = {0x00, 0x04, 0x04, 0x02, 0x01, 0x00, 0x13, 0x03},
        .cc_size = 0x6D, .usual_for_cc = true, .comes_formatted = true,
        .flipper_name = "NTAG216", .keywords = {"NTAG216"},
    },
    [CHIP_NTAG210_MICRO] = {
        .type = CHIP_NTAG210_MICRO, .name = "NTAG210u", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 16, .readable_pages = 16, .user_end = 0x10,
        .version = {0x00, 0x04, 0x04, 0x01, 0x02, 0x00, 0x0B, 0x03}, .other_subtype = 0x02,
        .needs_version = true, .cc_size = 0x06, .comes_formatted = true,
        .flipper_name = "Mifare Ultralight", .keywords = {"NTAG210u"},
    },
    [CHIP_NTAG213F] = {
        .type = CHIP_NTAG213F, .name = "NTAG213F", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 45, .readable_pages = 45, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2, .config_page = 0x29,
        .mirror = MIRROR_UID_COUNTER,
        .version = {0x00, 0x04, 0x04, 0x04, 0x01, 0x00, 0x0F, 0x03}, .needs_version = true,
        .cc_size = 0x12, .comes_formatted = true,
        .flipper_name = "NTAG213", .keywords = {"NTAG213F"},
    },
    [CHIP_NTAG216F] = {
        .type = CHIP_NTAG216F, .name = "NTAG216F", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 231, .readable_pages = 231, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16, .config_page = 0xE3,
        .mirror = MIRROR_UID_COUNTER,
        .version = {0x00, 0x04, 0x04, 0x04, 0x01, 0x00, 0x13, 0x03}, .needs_version = true,
        .cc_size = 0x6D, .comes_formatted = true,
        .flipper_name = "NTAG216", .keywords = {"NTAG216F"},
    },
    [CHIP_NTAG213_TT] = {
        .type = CHIP_NTAG213_TT, .name = "NTAG213 TT", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 46, .readable_pages = 46, .user_end = 0x28,
        .dynamic_lock_page = 0x28, .pages_per_lock_bit = 2, .config_page = 0x29,
        .mirror = MIRROR_UID_COUNTER_TAMPER,
        .version = {0x00, 0x04, 0x04, 0x02, 0x03, 0x00, 0x0F, 0x03},
        .cc_size = 0x12, .comes_formatted = true,
        .keywords = {"NTAG213 TT", "NTAG213TT"},
    },
    /* Its registers, at page 0xE8, follow a gap and are left out. */
    [CHIP_NTAG_I2C_1K] = {
        .type = CHIP_NTAG_I2C_1K, .name = "NTAG I2C 1K", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 227, .readable_pages = 227, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16, .plain_uid = true,
        .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x01, 0x13, 0x03},
        .cc_size = 0x6D, .comes_formatted = true,
        .flipper_name = "NTAG I2C 1K", .keywords = {"NTAG I2C 1K", "NT3H1101"},
    },
    [CHIP_NTAG_I2C_2K] = {
        .type = CHIP_NTAG_I2C_2K, .name = "NTAG I2C 2K", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 256, .readable_pages = 256, .user_end = 0x100,
        .more_sectors = true, .plain_uid = true,
        .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x01, 0x15, 0x03},
        .cc_size = 0xEA, .comes_formatted = true,
        .flipper_name = "NTAG I2C 2K", .keywords = {"NTAG I2C 2K", "NT3H1201"},
    },
    [CHIP_NTAG_I2C_PLUS_1K] = {
        .type = CHIP_NTAG_I2C_PLUS_1K, .name = "NTAG I2C Plus 1K",
        .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 234, .readable_pages = 234, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 16, .config_page = 0xE3,
        .plain_uid = true,
        .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x02, 0x13, 0x03},
        .cc_size = 0x6D,
        .flipper_name = "NTAG I2C Plus 1K", .keywords = {"NTAG I2C Plus 1K", "NT3H2111"},
    },
    [CHIP_NTAG_I2C_PLUS_2K] = {
        .type = CHIP_NTAG_I2C_PLUS_2K, .name = "NTAG I2C Plus 2K",
        .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 234, .readable_pages = 234, .user_end = 0xE2,
        .dynamic_lock_page = 0xE2, .pages_per_lock_bit = 32, .config_page = 0xE3,
        .more_sectors = true, .plain_uid = true, .needs_version = true,
        .version = {0x00, 0x04, 0x04, 0x05, 0x02, 0x02, 0x15, 0x03},
        .cc_size = 0x6D,
        .flipper_name = "NTAG I2C Plus 2K", .keywords = {"NTAG I2C Plus 2K", "NT3H2211"},
    },
    /* The dynamic lock bits of these are not decoded, and count as system pages. */
    [CHIP_ST25TN512] = {
        .type = CHIP_ST25TN512, .name = "ST25TN512", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 64, .readable_pages = 64, .user_end = 0x14,
        .maker = 0x02, .cc_size = 0x08, .comes_formatted = true,
        .keywords = {"ST25TN512"},
    },
    [CHIP_ST25TN01K] = {
        .type = CHIP_ST25TN01K, .name = "ST25TN01K", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 64, .readable_pages = 64, .user_end = 0x2C,
        .maker = 0x02, .cc_size = 0x14, .comes_formatted = true,
        .keywords = {"ST25TN01K"},
    },
    [CHIP_MY_D_MOVE] = {
        .type = CHIP_MY_D_MOVE, .name = "my-d move", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 38, .readable_pages = 38, .user_end = 0x24,
        .maker = 0x05, .uid_family = 0x30, .cc_size = 0x10,
        .keywords = {"my-d move", "66R01P"},
    },
    [CHIP_MY_D_MOVE_LEAN] = {
        .type = CHIP_MY_D_MOVE_LEAN, .name = "my-d move lean", .family = NFCGW_FAMILY_ULTRALIGHT,
        .pages = 16, .readable_pages = 16, .user_end = 0x10,
        .maker = 0x05, .uid_family = 0x70, .cc_size = 0x06,
        .flipper_name = "Mifare Ultralight", .keywords = {"my-d move lean", "66R01L"},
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
    /* A Flipper has no 2K type. */
    [CHIP_CLASSIC_2K] = {
        .type = CHIP_CLASSIC_2K, .name = "Classic 2K", .family = NFCGW_FAMILY_CLASSIC,
        .pages = 128, .readable_pages = 128, .user_end = 128,
        .saks = {0x19},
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
        for (size_t i = 0; i < COUNT_OF(chip->clone_versions); i++)
            if (memcmp(version, chip->clone_versions[i], VERSION_SIZE) == 0)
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

static bool is_known_by_size(const struct chip *chip)
{
    return !chip->needs_version && !chip->plain_uid && chip->maker == 0;
}

const struct chip *chip_by_size(enum nfcgw_family family, size_t pages, bool formatted)
{
    const struct chip *best = NULL;

    EACH_CHIP (chip)
        if (chip->family == family && is_known_by_size(chip) &&
            (chip->pages == pages || chip->readable_pages == pages))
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
    const struct chip *best = NULL;
    size_t longest = 0;

    /* The longest keyword wins, since "NTAG213F" also contains "NTAG213". */
    EACH_CHIP (chip) {
        for (size_t i = 0; i < COUNT_OF(chip->keywords) && chip->keywords[i] != NULL; i++) {
            if (strlen(chip->keywords[i]) > longest &&
                strcasestr(description, chip->keywords[i]) != NULL) {
                best = chip;
                longest = strlen(chip->keywords[i]);
            }
        }
    }
    if (best != NULL)
        return best;
    /* "Mifare Ultralight" cannot be a keyword, because the names of later chips contain it. */
    return chip_by_flipper_name(NFCGW_FAMILY_ULTRALIGHT, description);
}

enum nfcgw_family nfcgw_family_of(uint16_t atqa, uint8_t sak)
{
    const struct chip *chip = chip_by_sak(atqa, sak);

    if (chip != NULL)
        return chip->family;
    return atqa == ULTRALIGHT_ATQA && sak == 0 ? NFCGW_FAMILY_ULTRALIGHT : NFCGW_FAMILY_OTHER;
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

    const unsigned first = chip->config_page != 0 ? chip->config_page : chip->key_config_page;
    if (first == 0 || page - first >= COUNT_OF(config))
        return PAGE_SYSTEM;
    return config[page - first];
}

unsigned chip_visible_end(const struct chip *chip)
{
    if (chip->config_page != 0 && chip->config_page + PACK_OFFSET + 1 == chip->pages)
        return chip->config_page + (unsigned)PWD_OFFSET;
    return chip->readable_pages;
}

bool chip_page_is_secret(const struct chip *chip, unsigned page)
{
    const enum page_role role = chip_page_role(chip, page);

    return role == PAGE_PWD || role == PAGE_PACK || role == PAGE_KEY;
}
